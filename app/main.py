from surrogate_app.page import build

build().servable()
