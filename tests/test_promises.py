"""A program written against a release keeps working. Each release is pinned in `released/`."""

import ast
import contextlib
import json
import pickle
import pkgutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surge
from surge.report import write_reports
from tests.analyses import century, quick
from tests.released.surface import surface

PINS = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parent / "released").glob("*.json"))
}
# A message goes only when its cause can no longer arise.
RETIRED_CODES = {"fit-certain": "a design's life now always rests on a posterior"}
MAXIMA = pd.Series([1.1, 0.9, 1.4, 1.0, 1.2, 0.8, 1.7, 1.0], index=range(2011, 2019))


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("surface")):
        return surface()


@pytest.fixture(params=PINS)
def released(request):
    return PINS[request.param]


def broken_paths(released, today):
    """Those that are gone, or hold a type that they never did. Any value may be null.

    An object of surge's own is known by its attributes, which have paths of their own.
    """
    return [
        path
        for path, types in released.items()
        if path not in today
        or ({*types} - {"null", "object"} and {*today[path]} - {*types, "null"})
    ]


def test_every_release_is_pinned():
    assert set(PINS) >= {"4111803", "64f9957", "1cb22b9"}


def test_the_check_sees_a_lost_key_and_a_changed_type():
    released = {"kept": ["number"], "lost": ["text"], "changed": ["sequence"], "new": ["null"]}
    today = {"kept": ["null", "number"], "changed": ["text"], "new": ["text"]}
    assert broken_paths(released, today) == ["lost", "changed"]


def test_names_and_signatures(released, today):
    for name, parameters in released["signatures"].items():
        now = today["signatures"][name]
        for parameter, was in parameters.items():
            assert was["position"] in (None, now[parameter]["position"]), (name, parameter)
        newly_required = {p for p in now if now[p]["required"]} - {
            p for p in parameters if parameters[p]["required"]
        }
        assert not newly_required, name


def test_commands_and_options(released, today):
    assert released["options"].items() <= today["options"].items()


def test_json_keys_and_their_types(released, today):
    assert broken_paths(released["json"], today["json"]) == []


def test_attributes_and_their_types(released, today):
    assert broken_paths(released["attributes"], today["attributes"]) == []


def test_message_codes(released):
    texts = {
        node.value
        for path in Path(surge.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant)
    }
    assert set(released["message codes"]) - texts <= RETIRED_CODES.keys()


@pytest.fixture(scope="module", params=["residual", "level"])
def local(request, twelve_years):
    return quick(twelve_years.between(2018), variable=request.param)


def test_the_prior_among_the_settings_is_two_numbers_and_a_word(local):
    prior, used = local.settings.shape_prior, local.answer.prior.shape
    mean, sd = prior
    assert (prior.mean, prior.sd) == (mean, sd) == prior == (used.mean, used.sd)
    assert np.array(prior).tolist() == json.loads(json.dumps(prior))
    assert prior == prior.source == local.to_dict()["settings"]["shape_prior"] == "local"
    assert pickle.loads(pickle.dumps(prior)).source == "local"


def test_a_local_prior_given_again_is_the_new_gauges_own(local):
    far = quick(local.record, lat=25, lon=-90, shape_prior=local.settings.shape_prior)
    assert far.settings.shape_prior == quick(local.record, lat=25, lon=-90).settings.shape_prior
    assert far.settings.shape_prior.mean != local.settings.shape_prior.mean


def test_a_stated_prior_gives_the_same_interval_again(local):
    stated, variable = local.to_dict()["answer"]["prior"], local.settings.variable
    assert stated["family"] == "student-t"
    for prior in (stated, local.answer.prior.shape, local.settings.shape_prior):
        again = quick(local.record, variable=variable, shape_prior=prior)
        assert repr(century(again.answer)) == repr(century(local.answer))
    normal = quick(local.record, variable=variable, shape_prior=(stated["mean"], stated["sd"]))
    assert normal.to_dict()["answer"]["prior"]["family"] == "normal"
    assert century(normal.answer).upper != century(local.answer).upper


def test_the_family_can_be_typed_and_survives_the_settings():
    typed = surge.fit(MAXIMA, shape_prior="0.1,0.2,student-t")
    assert typed.to_dict()["settings"]["shape_prior"] == [0.1, 0.2, "student-t"]
    again = surge.fit(MAXIMA, shape_prior=typed.to_dict()["settings"]["shape_prior"])
    assert again.to_json() == typed.to_json() != surge.fit(MAXIMA, shape_prior=(0.1, 0.2)).to_json()


@pytest.mark.parametrize("caught", [TypeError, surge.SurgeError, ValueError])
def test_an_unknown_keyword_is_caught_as_in_every_release(caught, local):
    for call in (
        lambda: surge.analyse(local.record, perods=[10]),
        lambda: surge.fit(MAXIMA, perods=[10]),
        lambda: surge.design(local.record, perods=[10]),
        lambda: surge.design(local, perods=[10]),
        lambda: write_reports(perods=[10]),
    ):
        with pytest.raises(caught, match="Did you mean periods"):
            call()


@pytest.mark.parametrize(
    "path", ["analysis:Analysis", "analysis:analyse", "analysis:fit", "design:design"]
)
def test_names_that_packages_once_exported(path):
    assert pkgutil.resolve_name(f"surge.{path}") is getattr(surge, path.partition(":")[2])
