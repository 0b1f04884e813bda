"""Arrays in, pictures out. A plot is built once; after that only its data is replaced."""
