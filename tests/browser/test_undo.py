import surrogate_core as sc
from surrogate_app.studies.library import Library

PROBLEM = sc.Problem([sc.Real("width", 1, 5)], [sc.Minimize("mass")])


def masses(study):
    return [run.outputs.get("mass") for run in study.runs]


def test_two_tabs_and_a_solver_undo_only_their_own_changes(new_tab, server):
    start = sc.Study(PROBLEM)
    for number in (1, 2, 3):
        start.add({"width": number + 0.5}, {"mass": 100 + number})
    solver, name = Library(server.folder).add(start, "Shared bracket")
    solver.author = "solver"
    first, second = (new_tab(server).open(study=name, tab="runs") for _ in range(2))

    first.edit("3", "mass", 333)
    first.study(lambda study: masses(study) == [101, 102, 333])
    second.edit("1", "mass", 111)
    second.study(lambda study: masses(study) == [111, 102, 333])
    solver.add({"width": 4.5}, {"mass": 104})

    first.page.reload()
    first.see("104")
    first.click("Undo")
    first.see("Run 3: mass 333 back to 103")
    assert masses(solver) == [111, 102, 103, 104]
    first.settle()
    first.click("Undo")
    first.see("Nothing to undo")
    first.button("Redo").hover()
    assert first.page.get_by_title("Redo: Run 3: mass 103 to 333").count() == 1
    first.click("Redo")
    first.study(lambda study: masses(study) == [111, 102, 333, 104])

    solver.edit(1, outputs={"mass": 5})
    second.tab("History")
    second.see("Run 1: mass 111 to 5")
    second.click("Undo")
    second.see("A later change by solver depends on it")
    assert masses(solver) == [5, 102, 333, 104]
