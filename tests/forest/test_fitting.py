import numpy as np
import pytest

from fdss.forest.fitting import stocking
from fdss.forest.fitting.curve import GrowthCurve, curve_through
from fdss.forest.fitting.register import Register, fit_curves
from fdss.forest.fitting.stocking import ListedCurve
from fdss.project.problems import InputError

# Mean growth peaks at 60, and stands under 20 are young: 15% of 300 is 45.
CURVE = ListedCurve(np.array([0.0, 10, 20, 40, 60, 100]), np.array([0.0, 10, 50, 180, 300, 400]))


def spruce(age):
    return 700 * (1 - np.exp(-0.03 * age)) ** 3.5  # Its mean growth peaks at 71 years.


def fitted(ages, volumes, increments=None, group=None, labels=((),), metric=1.0):
    increments = np.full(len(ages), np.nan) if increments is None else increments
    group = np.zeros(len(ages), dtype=int) if group is None else group
    return fit_curves(Register(group, ages, volumes, increments), np.array(labels), metric)


def test_the_curve_is_chapman_richards_with_its_best_mean_growth_at_the_rotation():
    curve, ages = GrowthCurve(6.0, 70.0, 1.9038), np.arange(1.0, 200)  # 3x = exp(x) - 1 at x = 1.9038.
    assert curve.volume(ages) == pytest.approx(681.5 * (1 - np.exp(-1.9038 / 70 * ages)) ** 3, rel=1e-3)
    assert ages[np.argmax(curve.volume(ages) / ages)] == 70
    assert curve.increment(ages) == pytest.approx((curve.volume(ages + 1e-4) - curve.volume(ages - 1e-4)) / 2e-4)


@pytest.mark.parametrize("age", [30, 110])
def test_two_typed_points_give_back_the_curve_that_they_lie_on(age):
    curve = curve_through(71.3, spruce(71.3), age, spruce(age))
    assert curve.volume(np.array([20, 50, 150])) == pytest.approx(spruce(np.array([20, 50, 150])), rel=0.02)


@pytest.mark.parametrize(
    "figures, said",
    [((60, 300, 30, 200), "must lie between"), ((60, 300, 0, 90), "an age of its own"), ((0, 300), "Give a rotation")],
)
def test_figures_that_no_curve_has_are_refused(figures, said):
    with pytest.raises(InputError, match=said):
        curve_through(*figures)


def test_a_known_curve_is_found_through_scatter_slips_and_cleared_stands():
    random = np.random.default_rng(1)
    ages = random.uniform(5, 110, 200)
    volumes = spruce(ages) * random.lognormal(-0.02, 0.2, 200)
    volumes[:10] *= 10
    volumes[10:30] = 0
    [curve] = fitted(ages, volumes)
    assert curve.volume(np.array([40, 70, 100])) == pytest.approx(spruce(np.array([40, 70, 100])), rel=0.07)
    assert curve.rotation == pytest.approx(71, rel=0.1)


def test_increments_tell_the_rotation_where_all_stands_have_one_age():
    def plantation(age):
        return 400 * (1 - np.exp(-0.08 * age)) ** 3  # Peaks at 1.904 / 0.08 = 23.8 years.

    ages, stockings = np.full(20, 25.0), np.linspace(0.8, 1.2, 20)
    [curve] = fitted(ages, stockings * plantation(25), stockings * (plantation(25.5) - plantation(24.5)))
    assert curve.rotation == pytest.approx(23.8, rel=0.1)


@pytest.mark.parametrize("age, volume, rotations", [(12, 8, (50, 130)), (6, 240, (4, 16)), (140, 200, (60, 140))])
def test_one_stand_gives_a_curve_that_a_forest_could_have(age, volume, rotations):
    [curve] = fitted(np.array([float(age)]), np.array([float(volume)]))
    assert rotations[0] < curve.rotation < rotations[1]
    assert curve.volume(age) == pytest.approx(volume, rel=0.1, abs=4) and curve.volume(500) < 1200


def test_the_unit_of_the_volumes_does_not_change_the_curve():
    ages = np.array([20.0, 35, 50])
    [metric], [imperial] = fitted(ages, spruce(ages)), fitted(ages, spruce(ages) / 0.07, metric=0.07)
    assert (imperial.growth * 0.07, imperial.rotation) == pytest.approx((metric.growth, metric.rotation), rel=1e-3)


@pytest.mark.parametrize("species_count", [2, 6])  # The larger takes the sparse method.
def test_a_group_without_stands_grows_as_its_species_and_its_site_do_elsewhere(species_count):
    labels = [(species, site) for species in range(species_count) for site in range(3)]
    levels = np.array([(0.7 if species == 0 else 1.0) * (0.7, 1.0, 1.4)[site] for species, site in labels])
    group = np.repeat([each for each in range(len(labels)) if each != 2], 12)
    ages = np.resize(np.linspace(20, 110, 12), len(group))
    curves = fitted(ages, levels[group] * spruce(ages), group=group, labels=labels)
    assert [curve.volume(70) for curve in curves] == pytest.approx(levels * spruce(70), rel=0.06)


def test_grown_stands_carry_their_volume_and_young_ones_stay_near_the_curve():
    ages = np.array([40.0, 100, 10, 10, 0, 50, np.nan])
    volumes = np.array([90.0, 20, 30, 0, 3, np.nan, 70])
    # At 10 the curve has a fifth of its volume at 20, so a 25th of the ratio's excess of 2 counts.
    assert stocking.stockings(CURVE, ages, volumes) == pytest.approx([0.5, 0.05, 1.08, 1, 1, 1, 1])


def test_a_growing_stand_far_off_the_curve_gets_the_age_of_its_volume():
    ages, volumes = np.array([20.0, 20, 20, 100, 10]), np.array([270.0, 5, 90, 1000, 0])
    assert stocking.ages_by_volume(CURVE, ages, volumes).tolist() == [40, 10, 20, 100, 10]


@pytest.mark.parametrize("volume, at_ten", [(8, 4), (0, 0), (40, 20), (90, 25)])
def test_the_young_part_is_bent_to_the_young_stands_within_its_limits(volume, at_ten):
    bent = stocking.bent_to_the_young(CURVE, np.array([10.0, 60]), np.array([volume, 999.0]), np.array([2.0, 1]))
    assert bent.volumes == pytest.approx([0, at_ten, 50, 180, 300, 400])
