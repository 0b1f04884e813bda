"""A small saved study."""

import surrogate_core as sc

LINE = sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")])


def saved(library, name, y=1.0):
    study = sc.Study(LINE)
    study.add({"x": 0.5}, {"y": y})
    return library.add(study, name)[0]
