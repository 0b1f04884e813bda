import runpy
import sys

import numpy as np
import openmdao.api as om
import pytest

from surrogate_core.adapters import OpenMDAOSurrogate, for_openmdao

A, B = np.random.default_rng(0).random((2, 20))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # OpenMDAO leaves its own components out of `check_partials` unless it is told otherwise.
    monkeypatch.setenv("OPENMDAO_CHECK_ALL_PARTIALS", "1")


def problem_with(surrogate, size=1):
    component = om.MetaModelUnStructuredComp(default_surrogate=surrogate, vec_size=size)
    component.add_input("a", np.full(size, 0.9), training_data=A)
    component.add_input("b", np.full(size, 0.1), training_data=B)
    component.add_output("bowl", np.zeros(size), training_data=(A - 0.3) ** 2 + (B - 0.6) ** 2)
    pairs = np.zeros((size, 2) if size > 1 else 2)
    component.add_output("pair", pairs, training_data=np.c_[A * B, A - B])
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("model", component, promotes=["*"])
    return problem


def test_a_driver_finds_the_optimum_with_its_derivatives():
    problem = problem_with(OpenMDAOSurrogate(eval_rmse=True))
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, tol=1e-10)
    for name in "ab":
        problem.model.add_design_var(name, lower=0, upper=1)
    problem.model.add_objective("bowl")
    problem.setup()
    problem.run_driver()
    assert [*problem["a"], *problem["b"]] == pytest.approx([0.3, 0.6], abs=0.01)
    assert problem["pair"] == pytest.approx([0.18, -0.3], abs=0.01)
    assert 0 < problem.model.model._metadata("bowl")["rmse"].item() < 0.01


@pytest.mark.parametrize(("slug", "size", "method"), [("kriging", 3, "fd"), ("rbf", 1, "cs")])
def test_its_derivatives_match_differences(slug, size, method):
    problem = problem_with(OpenMDAOSurrogate(slug), size)
    problem.setup(force_alloc_complex=True)
    problem["a"] = np.linspace(0.4, 0.8, size)
    problem.run_model()
    found = problem.check_partials(out_stream=None, method=method)["model"]
    assert len(found) == 4
    for partial in found.values():
        assert partial["J_fwd"] == pytest.approx(partial["J_fd"], abs=1e-4)
    assert found["bowl", "a"]["J_fwd"].diagonal() == pytest.approx(
        2 * (problem["a"] - 0.3), abs=0.05
    )


def test_without_openmdao_it_imports_and_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "openmdao.surrogate_models.surrogate_model", None)
    with pytest.raises(ImportError, match="pip install openmdao"):
        runpy.run_path(for_openmdao.__file__)["OpenMDAOSurrogate"]()
