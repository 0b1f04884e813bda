from surrogate_app.shell.page import build

build().servable()
