web: surrogate serve --no-browser --port $PORT
