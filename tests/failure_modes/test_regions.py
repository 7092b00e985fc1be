"""Dempster's multinomial model, against its definition and against a general solver."""

import numpy as np
import pytest
from scipy import optimize, stats

from reliplan import dempster_multinomial, imprecise_dirichlet, mass_function, vacuous_belief
from reliplan.priors.multinomial import draw_regions, share_ranges
from reliplan.priors.regions import allowed_region, least_share


def by_definition(counts, tries, rng):
    """Throw a uniform point for each failure, and keep the throws that some shares fit."""
    modes = len(counts)
    ratios = np.full((tries, modes, modes), np.inf)
    for mode in np.repeat(range(modes), counts):
        point = rng.exponential(size=(tries, modes))
        ratios[:, mode] = np.minimum(ratios[:, mode], point / point[:, [mode]])
    ratios[:, range(modes), range(modes)] = 1
    return ratios[fits(ratios)]


def fits(ratios):
    paths = ratios
    for _ in range(ratios.shape[1] - 1):
        paths = (paths[:, :, :, None] * ratios[:, None]).min(axis=2)
    return (np.einsum("dkk->dk", paths) > 1 - 1e-12).all(axis=1)


def test_the_reports_formulas_for_three_modes():
    model, total = dempster_multinomial({"a": 3, "b": 2, "c": 4}), 9
    assert model.mass("a") == pytest.approx(3 / (total + 2))
    assert model.mass("a|c") == pytest.approx(7 / ((total + 2) * (total + 1)))
    assert model.mass("any") == pytest.approx(2 / ((total + 2) * (total + 1)))
    assert model.plausibility("b") == pytest.approx(3 / (total + 1))


def test_no_data_is_vacuous():
    assert dempster_multinomial(dict.fromkeys("abcd", 0)).masses == {"a|b|c|d": 1}


def test_walleys_one_red_in_six():
    bag = imprecise_dirichlet({"red": 1, "green": 2, "blue": 3})
    assert (bag.belief("red"), bag.plausibility("red")) == (0.125, 0.375)


@pytest.mark.parametrize("counts", [(2, 1, 1), (1, 0, 2, 1)])
def test_drawn_regions_have_the_law_of_the_definition(counts):
    rng = np.random.default_rng(1)
    thrown, drawn = by_definition(counts, 40_000, rng), draw_regions([counts] * 4000, rng)
    assert fits(drawn).all()
    for one, other in np.argwhere(np.isfinite(thrown[0]) & ~np.eye(len(counts), dtype=bool)):
        assert stats.ks_2samp(thrown[:, one, other], drawn[:, one, other]).pvalue > 1e-3
    widths = [np.subtract(*share_ranges(ratios)).sum(axis=1) for ratios in (thrown, drawn)]
    assert stats.ks_2samp(*widths).pvalue > 1e-3


def test_expected_masses_are_the_modes_open_to_the_next_failure():
    counts, draws, rng = (3, 0, 2, 1), 20_000, np.random.default_rng(2)
    ratios, point = draw_regions([counts] * draws, rng), rng.exponential(size=(draws, 4))
    sets = np.zeros(draws, dtype=int)
    for mode in range(4):
        after = ratios.copy()
        after[:, mode] = np.minimum(after[:, mode], point / point[:, [mode]])
        sets += fits(after) << mode
    model = dempster_multinomial(dict(zip("abcd", counts, strict=True)))
    expected = [model.focal.get(bits, 0) for bits in range(16)]
    assert np.bincount(sets, minlength=16) / draws == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("counts", [(2, 1, 1, 3), (1, 0, 1, 0, 0), (1, 1, 1, 1, 1, 1)])
def test_the_beta_of_a_middle_sized_set_bounds_its_least_share_from_below(counts):
    modes, draws = len(counts), 5000
    members = np.isin(range(modes), [0, 2]).astype(float)
    ratios = draw_regions([counts] * draws, np.random.default_rng(3))
    least = least_share(ratios, allowed_region(vacuous_belief("abcdef"[:modes])), members)
    inside = members @ counts
    beta = stats.beta(inside, sum(counts) - inside + modes - 2)
    assert stats.kstest(least, beta.cdf, alternative="greater").pvalue > 0.01
    assert least.mean() == pytest.approx(beta.mean(), abs=0.025)


def solve(ratios, judged, members):
    modes, unit = len(members), np.eye(len(members))
    sets = range(1, 2**modes)
    rows = [unit[j] - ratios[i, j] * unit[i] for i, j in np.argwhere(np.isfinite(ratios))]
    found = optimize.linprog(
        members,
        A_ub=np.vstack([*rows, -judged.frame.members(sets)]),
        b_ub=np.append(np.zeros(len(rows)), -judged.bounds(sets)[0]),
        A_eq=np.ones((1, modes)),
        b_eq=[1],
    )
    return found.fun if found.success else np.nan


@pytest.mark.parametrize(
    ("counts", "masses"),
    [
        ((3, 2, 0), {"a|b": 0.9, "any": 0.09, "c": 0.01}),
        ((1, 1, 0), {"a": 0.5, "b": 0.3, "c": 0.2}),
        ((2, 0, 1, 3), {"a|b": 0.5, "c|d": 0.5}),
        ((2, 1, 0, 3, 1, 1), {"a|b": 0.3, "b|c|e": 0.2, "d|f": 0.3, "e": 0.1, "any": 0.1}),
    ],
)
def test_cut_regions_agree_with_a_general_solver(counts, masses):
    rng, modes = np.random.default_rng(4), len(counts)
    judged, ratios = mass_function("abcdef"[:modes], masses), draw_regions([counts] * 40, rng)
    for members in judged.frame.members([1, 6]):
        expected = [solve(one, judged, members) for one in ratios]
        assert 0 < np.isnan(expected).sum() < len(expected)
        found = least_share(ratios, allowed_region(judged), members)
        assert found == pytest.approx(expected, abs=1e-7, nan_ok=True)


def test_a_precise_judgement_survives_with_the_chance_of_the_counts():
    judged = mass_function("abc", {"a": 0.5, "b": 0.3, "c": 0.2})
    ratios = draw_regions([(3, 1, 1)] * 20_000, np.random.default_rng(5))
    kept = ~np.isnan(least_share(ratios, allowed_region(judged), np.array([1.0, 0, 0])))
    assert kept.mean() == pytest.approx(
        stats.multinomial.pmf([3, 1, 1], 5, [0.5, 0.3, 0.2]), abs=0.008
    )
