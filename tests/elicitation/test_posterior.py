"""The quadrature, against published recomputations and plain grids that share no code with it."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from reliplan.analyses.elicitation.disagreement import disagreement, has_conflict
from reliplan.analyses.elicitation.percentiles import MAIN_LEVELS, percentiles, relative_error
from reliplan.analyses.elicitation.variables import Variable
from reliplan.errors import InputError
from reliplan.priors.panel import Panel
from reliplan.priors.quadrature import fit_panel, fit_without
from tests.support import shipped

SANDIA = [[0.5, 0.7], [0.4, 0.8], [0.1, 0.7], [0.3, 0.7]]


def stated(experts, **keys):
    return Variable.model_validate({"experts": experts, **keys})


def main_rows(variable):
    return percentiles(variable, fit_panel(variable.panel()), MAIN_LEVELS)


def figures(variable):
    return np.array([(row.expected, row.predictive) for row in main_rows(variable)])


def panel_of(ends, weights=None):
    low, high = special.logit([np.broadcast_to(end, 2) for end in ends]).T
    return Panel.of(low, high, weights or [1] * len(low))


def plain_grid(variable, means, strengths):
    """Return a, b and weights on an even grid of log(a / b) and log(a + b)."""
    u, v = (axis.ravel() for axis in np.meshgrid(np.linspace(*means), np.linspace(*strengths)))
    a, b = np.exp(v) * special.expit(u), np.exp(v) * special.expit(-u)
    log = np.log(a * b) - 2.5 * np.log(a + b)
    for _, low, high, weight in variable.estimates():
        if low == high:
            log += weight * stats.beta.logpdf(low, a, b)
        else:
            chance = special.betainc(a, b, high) - special.betainc(a, b, low)
            log += weight * np.log(np.maximum(chance, 1e-300))
    weights = np.exp(log - log.max())
    kept = weights > 1e-16
    return a[kept], b[kept], weights[kept] / weights.sum()


@pytest.mark.parametrize(
    ("scenario", "expected", "predictive"),
    [
        ("best-estimates", [3.312e-5, 8.223e-3, 0.1486], [1.105e-6, 5.578e-3, 0.1456]),
        ("intervals", [1.930e-4, 5.914e-3, 0.05778], [3.384e-5, 4.480e-3, 0.0528]),
    ],
)
def test_reactor(scenario, expected, predictive):
    variable = shipped("reactor-experts", scenario).variables["failure"]
    np.testing.assert_allclose(figures(variable).T, [expected, predictive], rtol=3e-4)
    assert 0 < relative_error(variable, main_rows(variable)) < 1e-4


@pytest.mark.parametrize(
    ("variable", "means", "strengths"),
    [
        (
            stated([0.2, [0.1, 0.3], [0, 0.15], [0.3, 1], 0.4], weights=[1, 2.5, 0.5, 1, 0.7]),
            (-6, 5, 150),
            (-6, 8, 70),
        ),
        (stated(SANDIA), (-4, 4, 400), (-5, 24, 50)),
        (stated(np.linspace(5e-8, 4e-7, 14).tolist()), (-18, 3, 300), (-5, 20, 130)),
        (stated(np.linspace(5e-8, 4e-7, 9).tolist()), (-18, 3, 300), (-5, 20, 130)),
    ],
    ids=["weighted mix", "common interval", "near 1e-7", "near 1e-7, two modes"],
)
def test_against_a_plain_grid(variable, means, strengths):
    a, b, weights = plain_grid(variable, means, strengths)
    for row in main_rows(variable)[1:]:
        quantiles = special.betaincinv(a, b, row.level)
        assert row.expected == pytest.approx(weights @ quantiles, rel=2e-3)
        assert weights @ special.betainc(a, b, row.predictive) == pytest.approx(row.level, abs=1e-3)
        assert weights @ (quantiles <= row.credible_low) == pytest.approx(0.05, abs=4e-3)
        assert weights @ (quantiles <= row.credible_high) == pytest.approx(0.95, abs=4e-3)
    mean, square = weights @ (a / (a + b)), weights @ (a * (a + 1) / (a + b) / (a + b + 1))
    found = fit_panel(variable.panel()).moments()
    assert found == pytest.approx((mean, square - mean**2), rel=2e-3)


@pytest.mark.parametrize("weight", [0.6, 1.0, 1.9])
def test_the_slow_tails_of_a_lone_point(weight):
    """At these weights much of the mass lies beyond any grid, below or above."""

    def marginal(v):
        inside = np.clip(v, -20, 20)
        s = np.exp(inside)
        u = special.logit(0.3) + np.linspace(-25, 25, 501) / np.sqrt(1 + s / 4)
        a, b = s * special.expit(u), s * special.expit(-u)
        row = np.trapezoid(stats.beta.pdf(0.3, a, b) ** weight * a * b * s**-2.5, u)
        return row * np.exp((v - inside) * (weight - 0.5 if v < 0 else weight / 2 - 1))

    v = np.arange(-20, 20.1, 0.5)
    rows = np.array([marginal(at) for at in v])
    below, above = (integrate.quad(marginal, *ends)[0] for ends in ((-400, -20), (20, 800)))
    share = (below + np.trapezoid(rows / (1 + np.exp(v)), v)) / (
        below + above + np.trapezoid(rows, v)
    )
    posterior = fit_panel(panel_of([0.3], [weight]))
    found = posterior.expect(1 / (1 + sum(posterior.parameters)))
    assert found == pytest.approx(share, rel=2e-3)


def test_bounds_order_and_mirroring_change_nothing():
    base = figures(stated(SANDIA))
    scaled = stated((np.array(SANDIA)[::-1] * 30 - 10).tolist(), bounds=[-10, 20])
    np.testing.assert_allclose(figures(scaled), base * 30 - 10, atol=1e-6)
    mirrored = stated((1 - np.array(SANDIA)[:, ::-1]).tolist())
    np.testing.assert_allclose(1 - figures(mirrored)[::-1], base, atol=1e-4)


def test_weights_count_experts():
    twice = figures(stated([0.2, 0.2, [0.3, 0.5], 0.35]))
    weighted = stated([0.2, [0.3, 0.5], 0.35, 0.9], weights=[4, 2, 2, 0], weight=0.5)
    np.testing.assert_allclose(figures(weighted), twice, rtol=1e-9)


def test_a_narrow_interval_is_a_point():
    narrow = stated([0.2, [0.3 - 1e-7, 0.3 + 1e-7], 0.35, 0.5])
    np.testing.assert_allclose(figures(narrow), figures(stated([0.2, 0.3, 0.35, 0.5])), rtol=1e-6)


def test_the_same_data_give_the_same_bits():
    panel = stated(SANDIA).panel()
    assert np.array_equal(fit_panel(panel).weights, fit_panel.__wrapped__(panel).weights)


def test_draws_follow_the_posterior():
    posterior = fit_panel(stated(SANDIA).panel())
    a, b = posterior.draw(*stats.qmc.Sobol(2, rng=0).random(2**14).T)
    below = special.betainc(a, b, np.array([[0.3], [0.6], [0.8]])).mean(axis=1)
    exact = posterior.predictive_tails(special.logit([0.3, 0.6, 0.8]))[0]
    np.testing.assert_allclose(below, exact, atol=1e-3)


@pytest.mark.parametrize(
    ("ends", "weights", "fault"),
    [
        ([0.3, 0.3], None, "identical"),
        ([0.3, 0.1 + 0.2], None, "identical"),
        ([0.3, 0.3, (0.1, 0.5), (0.3, 1)], None, "identical"),
        ([0.3, (0.1, 0.5)], [2, 1], "identical"),
        ([0.3] * 10, [0.2] * 10, "identical"),
        ([0.3, 0.3, 0.4], [1, 1, 0], "identical"),
        ([(0, 0.2), (0.5, 1), (0, 1)], None, "reaches a bound"),
        ([(0, 0.2), 0.3], [1, 0], "reaches a bound"),
        ([0.2, (0.3, 0.4)], [0.25, 0.25], "total weight of only 0.5"),
        ([0.2], [0], "weight of 0"),
        ([0.3], None, None),
        ([0.3, 0.3], [1, 0.9], None),
        ([0.3, 0.3, (0.31, 0.5)], None, None),
        ([(0.2, 0.4)] * 5, None, None),
        ([(0, 0.2), (0.1, 0.3)], None, None),
    ],
)
def test_propriety(ends, weights, fault):
    panel = panel_of(ends, weights)
    assert panel.is_proper == (fault is None)
    if fault:
        with pytest.raises(InputError, match=fault):
            fit_panel(panel)


@pytest.mark.parametrize("ends", [[0.3], [0.3, 0.3], [0.3] * 3, SANDIA, [(0.1, 0.2), (0.2, 0.3)]])
def test_the_tail_rates_are_those_of_the_density(ends):
    panel = panel_of(ends)

    def log_mass(v):
        start, stop = panel.overlap
        blur = 25 / np.sqrt(1 + np.exp(v))
        u = np.linspace(start - blur, stop + blur, 2001)
        return special.logsumexp(panel.log_posterior(u, np.array(v))) + np.log(u[1] - u[0])

    measured = log_mass(-15.0) - log_mass(-16.0), log_mass(15.0) - log_mass(16.0)
    assert measured == pytest.approx(panel.tail_rates, abs=0.01)


def test_leaving_out_agrees_with_fitting_afresh():
    values = np.random.default_rng(3).beta(20, 60, 30).round(4).tolist()
    experts = [*([value - 0.02, value + 0.02] for value in values[:5]), *values[5:], 0.9]
    variable = stated(experts)
    posterior = fit_panel(variable.panel())
    found = disagreement(variable, posterior)
    reused = [
        fit_without(variable.panel(), posterior, e).spacing is posterior.spacing for e in (0, 30)
    ]
    assert reused == [True, False]
    for expert in (0, 12, 30):
        rest = stated(experts[:expert] + experts[expert + 1 :])
        np.testing.assert_allclose(found.without[expert], figures(rest)[:, 0], rtol=1e-5)
    assert found.by_influence()[0] == 30
    assert found.tail_probability[30] < 1e-8 < 0.05 < found.tail_probability[:30].min()


def test_conflicts_are_estimates_that_share_no_value():
    variable = stated([[0.1, 0.2], [0.2, 0.4], [0.5, 0.6], 0.15, 0.55])
    found = disagreement(variable, fit_panel(variable.panel()))
    assert set(map(tuple, found.pairs.tolist())) == {(0, 2), (1, 2), (3, 1), (3, 2), (0, 4), (1, 4)}
    assert found.conflicts.tolist() == [2, 3, 3, 2, 2]
    assert has_conflict(variable)
    assert not has_conflict(stated([[0.1, 0.6], 0.15, 0.55]))
