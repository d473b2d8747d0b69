"""The rates, the design effect and the other facts that a protocol asks for."""

import html
import shlex

import numpy as np
import pytest
from click.testing import CliRunner

from optimal_sample import Continuous, Design, evaluate
from optimal_sample.cli import main
from optimal_sample.model.robust_power import Group, few_df


def printed(command):
    result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split())


def reported(command, tmp_path):
    printed(f"{command} --report {tmp_path}/plan.html")
    return " ".join(html.unescape((tmp_path / "plan.html").read_text(encoding="utf-8")).split())


def wedge_effect(steps, size, icc):
    """From the variance of Hussey and Hughes's model, for one cluster in each sequence."""
    periods, treated = steps + 1, np.triu(np.ones((steps, steps + 1)), 1)
    inverse = np.linalg.inv(icc + np.eye(periods) * (1 - icc) / size)
    regressors = [np.column_stack([row, np.eye(periods)]) for row in treated]
    variance = np.linalg.inv(sum(each.T @ inverse @ each for each in regressors))[0, 0]
    return variance * steps * periods * size / 4


TWO_ARMS, OVER_TIME = (
    "evaluate --effect 0.3 --icc 0.05",
    "multi-period evaluate --effect 0.3 --icc 0.05 --size 20",
)


@pytest.mark.parametrize(
    ("command", "factor", "measurements"),
    [
        (f"{TWO_ARMS} --k 20 --m 21", 2, 840),
        (f"{TWO_ARMS} --k0 20 --k1 40 --m 21 --sd 3", 2, 1260),
        (f"{TWO_ARMS} --k 20 --m 20 --size-cv 0.5", 1 + (1.25 * 20 - 1) * 0.05, 800),
        (f"{TWO_ARMS} --k 20 --m 21 --baseline lagged --r 0.5", 2, 840),
        ("evaluate --p0 0.3 --risk-ratio 0.6 --icc 0.05 --k 20 --m 21", 2, 840),
        ("multi-arm evaluate --effects 0.3,0.4 --icc 0.05 --k 20 --m 21", 2, 1260),
        ("multilevel evaluate --effect 0.3 --icc2 0.1 --icc3 0.05 --size1 5 --size2 4 --count 40", 2.35, 800),
        ("multilevel evaluate --effect 0.3 --icc2 0.2 --site-variance 0 --size1 20 --count 40", 0.8, 800),
        (f"{OVER_TIME} --steps 4 --k 5 --cluster-correlation 1", wedge_effect(4, 20, 0.05), 2000),
        # A crossover's is 1 + (m − 1)·ICC − m·ICC·r.
        (f"{OVER_TIME} --crossover 2 --k 10 --cluster-correlation 0.8", 1.15, 800),
    ],
)
def test_the_design_effect(command, factor, measurements):
    text = printed(command)
    assert f"The design effect is {factor:{'.2f' if factor > 1 else 'g'}}: {measurements:,} " in text
    assert f"as precise as {np.ceil(round(measurements / factor, 6)):,.0f} individuals" in text
    assert ("in the same shares" in text) == ("--k0" in command)


@pytest.mark.parametrize(
    "command",
    [
        "evaluate --effect 0.3 --k 200",
        "two-stage evaluate --target direct --effect 0.3 --icc 0.1 --treated 0.3,0.6 --size 20 --clusters 60",
        "multilevel evaluate --hypothesis cluster-mediation --a 0.5 --b 0.4 --icc 0.2 --size1 20 --count 60",
    ],
)
def test_no_design_effect_where_it_has_no_meaning(command):
    assert "design effect" not in printed(command)


@pytest.mark.parametrize(
    ("command", "rates"),
    [
        ("sample-size --p0 0.3 --effect -0.1", "from 30% to 20%"),
        ("sample-size --p0 0.3 --risk-ratio 0.7", "0.7 (from 30% to 21%)"),
        ("sample-size --rate0 0.5 --rate1 0.4", "from 0.5 to 0.4"),
        ("sample-size --p0 0.8 --effect 0 --hypothesis non-inferiority --margin 0.1", "80% in both arms"),
        ("multi-arm evaluate --p0 0.3 --effects -0.1,0.1 --k 300 --compare pairs", "0.2 (from 20% to 40%)"),
        ("multi-arm evaluate --p0 0.3 --p1 0.2 --k 300 --factorial averaged", "10% in arm A+B"),
    ],
)
def test_both_rates_are_given(command, rates):
    assert rates in printed(command)


def test_an_effect_that_was_found_is_the_headline(tmp_path):
    command, effect = (
        "evaluate --icc 0.05 --k 20 --m 20",
        evaluate(Continuous(icc=0.05), Design(20, 20, 20, 20)).effect,
    )
    headline = f"Smallest effect detected with 80% power: {effect:.4g}"
    assert printed(command).startswith(headline)
    assert f'<p class="lead"> {headline}.' in reported(command, tmp_path)


def test_the_methods_say_what_consort_asks_of_a_cluster_trial(tmp_path):
    text = reported(f"{TWO_ARMS} --k 20 --m 20", tmp_path)
    least, most = (
        evaluate(Continuous(effect=0.3, icc=icc), Design(20, 20, 20, 20)).power for icc in (0.1, 0.025)
    )
    assert f"For an ICC from 0.025 to 0.1, power is between {least:.1%} and {most:.1%}." in text
    for fact in ("40 clusters", "20 sampled in each", "of equal size", "correlation of 0.05", "shifted t"):
        assert fact in text
    assert "clusters of unequal size" in reported(f"{TWO_ARMS} --k 20 --m 20 --size-cv 0.4", tmp_path)


def test_the_methods_say_what_consort_asks_of_a_wedge(tmp_path):
    text = reported(f"{OVER_TIME} --steps 4 --k 5 --cluster-correlation 0.8", tmp_path)
    facts = "20 units a period over 5 periods", "5, 5, 5 and 5 clusters in its sequences", "has new units"
    for fact in (*facts, "0.8 between any two periods", "of equal size", "For an ICC from 0.025 to 0.1"):
        assert fact in text


def test_a_cvs_range_stays_possible_in_every_arm(tmp_path):
    text = reported("multi-arm evaluate --p0 0.5 --effects 0.1,0.3 --cv 0.3 --k 30 --m 20", tmp_path)
    assert "For a cv from 0.15 to 0.495" in text


@pytest.mark.parametrize(
    ("control", "treatment", "cause"),
    [
        ((8, 20, 1), (8, 20, 9), "the arms' unequal variances leave"),
        ((30, 20, 1), (5, 20, 1), "the unequal arms leave"),
        ((8, 40, 1), (8, 4, 8), "the unequal arms leave"),
        ((8, 20, 1, 0, 0, 0.8), (8, 20, 1, 0, 0, 0.8), "the varying cluster sizes leave"),
        ((16, 20, 1), (5, 20, 20), "the unequal arms and the arms' unequal variances leave"),
    ],
)
def test_few_degrees_of_freedom_are_put_down_to_their_cause(control, treatment, cause):
    (reason,) = few_df(*(Group(*np.array(each, float)) for each in (control, treatment)))
    assert reason.startswith(cause)
