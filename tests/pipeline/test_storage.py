import re
from fractions import Fraction

import numpy as np
import pytest

from reliplan.analyses.decisions import Decision
from reliplan.pipeline.codec import load, save
from reliplan.pipeline.storage import folder_names
from reliplan.priors.beta import beta_prior
from reliplan.priors.sets import Range
from reliplan.reporting.tables import Table


def test_a_step_s_result_comes_back_with_its_types(tmp_path):
    value = {
        ("a", 1): [Decision.REJECT, Range(0.1, 0.2), frozenset({2}), None, float("inf"), 2**70],
        "prior": beta_prior(mean=(0.1, 0.2), strength=5),
        "scalars": (np.float64(0.1), np.int32(3), np.True_),
        "table": Table({"name": np.array(["x", None], dtype=object), "p": np.array([0.1, np.nan])}),
    }
    save(tmp_path / "step.npz", value)
    assert repr(load(tmp_path / "step.npz")) == repr(value)


def test_a_foreign_object_cannot_pass_between_jobs(tmp_path):
    with pytest.raises(TypeError, match="Fraction"):
        save(tmp_path / "step.npz", Fraction(1, 3))


def test_folder_names_are_harmless_and_distinct():
    plain = ["no", "a-b_1", "Ölpumpe"]
    odd = ["../x", "..", "a/b", "a b", "a.b", "$(x)", "report.html", "Ö" * 200, "{x}", ".reliplan"]
    folders = folder_names(plain + odd)
    assert folders[:3] == plain
    assert len(set(folders)) == len(folders)
    assert all(re.fullmatch(r"[\w-]{1,60}", folder) for folder in folders)
