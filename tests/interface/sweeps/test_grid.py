"""From settings and studies to runs."""

from dataclasses import replace

import numpy as np
import pytest
from commands import LANE
from networks import awkward_problem, ring

import edgeloc
from edgeloc import Beta, InputError
from edgeloc.sweeps.grid import plan
from edgeloc.sweeps.study import fingerprint, load_networks


def runs_of(filed=None, **settings):
    networks = load_networks(replace(ring(), unit="m"))
    return plan(networks, "cover", {"p": 1, "radius": 1} | settings, filed or {})


@pytest.mark.parametrize(
    ("name", "given", "values"),
    [
        ("p", 3, [3]),
        ("p", "2, 3,4", [2, 3, 4]),
        ("p", "1..3,7", [1, 2, 3, 7]),
        ("p", "1-3", [1, 2, 3]),
        ("p", "1..6:2", [1, 3, 5]),
        ("p", range(1, 3), [1, 2]),
        ("p", np.arange(1, 3), [1, 2]),
        ("radius", "0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("radius", "500m..1km:250m", [500, 750, 1000]),
        ("radius", [500, "0.5km", "1e-1"], [500, 0.1]),
        ("bound", "shadow,mclp", ["shadow", "mclp"]),
    ],
)
def test_lists_and_ranges_give_each_value_once(name, given, values):
    assert [run.settings[name] for run in runs_of(**{name: given})] == values


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"p": "2,,3"}, "empty item"),
        ({"p": []}, "empty list"),
        ({"p": "1.5"}, "p is 1.5"),
        ({"p": "5..1"}, "rises"),
        ({"p": "1..5:0"}, "positive step"),
        ({"p": "1..1000000000000"}, "limit of 100,000"),
        ({"p": range(1, 10**12)}, "limit of 100,000"),
        ({"p": "1..1000", "radius": "1..1000"}, "1,000,000 runs"),
        ({"radius": "0.5..2"}, "no step"),
        ({"radius": "1,far"}, "radius is 'far'"),
        ({"gap": [0.1, -1]}, "gap is -1"),
    ],
)
def test_a_bad_list_is_refused_before_any_run(settings, words):
    with pytest.raises(InputError, match=words):
        runs_of(**settings)


def test_naming_a_default_makes_no_other_run():
    (plain,), (named,) = runs_of(), runs_of(bound="lagrangian", solver="highs", radius=1.0)
    assert plain.key == named.key != runs_of(time_limit=5)[0].key


def test_a_configs_solver_options_go_to_that_solver_alone():
    filed = {"solver": {"name": "cbc", "options": {"cuts": "off"}}}
    solvers = [run.settings["solver"] for run in runs_of(filed, solver="cbc,glpk")]
    assert solvers == [filed["solver"], {"name": "glpk", "options": {}}]


def test_the_fingerprint_sees_whatever_changes_a_result():
    problem = awkward_problem(1)
    changes = [
        {},
        {"length": np.nextafter(problem.length, 99)},
        {"edge_demand": problem.edge_demand * 2},
        {"node_demand": problem.node_demand + 1},
        {"densities": (Beta(1, 2), *problem.densities[1:])},
        {"densities": (Beta(2, 1), *problem.densities[1:])},
        {"candidate": ~problem.candidate},
        {"existing": [(0, 0.125)]},
        {"competitors": [(0, 0.125)]},
        {"xy": problem.xy + 1},
        {"trip_ends": [(0, 1)], "trip_demand": [1]},
        {"point_xy": [(0, 1)], "point_demand": [1]},
        {"node_ids": problem.node_ids[::-1]},
    ]
    assert len({fingerprint(replace(problem, **change)) for change in changes}) == len(changes)
    assert fingerprint(replace(problem, notes=("read again",))) == fingerprint(problem)


def test_networks_get_distinct_names():
    networks = load_networks([ring(3), LANE, ring(4)])
    assert [network.name for network in networks] == ["network 1", "lane.json", "network 3"]
    with pytest.raises(InputError, match="'a' and 'b' are one problem"):
        load_networks({"a": ring(), "b": ring()})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("p = 1", "needs networks"),
        ('networks = "a.json"\nradios = 1', "Did you mean 'radius'"),
        ('networks = "a.json"\nmodel = "covr"', "model is 'covr'"),
        ("networks = [3]", "file is 3"),
        ('[networks.a]\nfile = "a.json"\nlayr = "x"', "Did you mean 'layer'"),
        ('[networks.a]\nlayer = "x"', "lacks its file"),
        ('format = "edgeloc-study/2"', "edgeloc-study/2"),
    ],
)
def test_a_fault_in_a_study_names_the_file(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=r"s\.toml") as error:
        edgeloc.sweep(tmp_path / "s.toml")
    assert words in str(error.value)
