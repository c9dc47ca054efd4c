"""Traces whose samples spell out where they belong."""

from itertools import product

import numpy as np
import pytest

import elmig
from elmig import Axis, ElmigError, ElmigWarning, Traces

TIME = Axis(3, 0, 0.004, "Time", "s")
SETTLED = {"vertical": "down", "compression": "positive"}


def line(shots=(100, 300), receivers=(0, 150, 250, 400), codes=(14, 12), **more):
    """Each trace holds its source's x, its receiver's x and its code."""
    rows = np.array(list(product(shots, receivers, codes)))
    sx, gx, trid = rows.T
    headers = {"sx": sx, "gx": gx, "trid": trid, "offset": gx - sx, **more}
    return Traces(rows.astype(np.float32), TIME, headers, "m")


def some(traces, rows):
    count = len(traces.samples)
    headers = {key: np.broadcast_to(value, count)[rows] for key, value in traces.headers.items()}
    return traces._replace(samples=traces.samples[rows], headers=headers)


def edited(traces, **fields):
    return traces._replace(headers={**traces.headers, **fields})


def gather(*files, **keys):
    return elmig.gather(*files, **SETTLED | keys)


def assert_in_place(found, codes):
    for shot, samples in enumerate(found.shots):
        live = found.survey.live(shot)
        assert not samples[:, ~live].any()
        for traces, code in zip(samples[:, live], codes, strict=True):
            assert (traces[:, 0] == found.survey.sources[shot, 0]).all()
            assert (traces[:, 1] == found.survey.spread(shot)[live, 0]).all()
            assert (traces[:, 2] == code).all()


def test_any_order_and_every_code():
    traces = line(codes=(11, 15, 13, 14))
    found = gather(some(traces, np.random.default_rng(0).permutation(32)))
    assert found.components == ("x", "y", "z", "p") and found.survey.receivers.shape == (4, 2)
    assert_in_place(found, (14, 13, 15, 11))
    assert gather(traces, components=("z", "x")).components == ("x", "z")


def test_uncoded_components_by_file_or_in_turn():
    z, x = (edited(line(codes=[code]), trid=1) for code in (12, 14))
    assert_in_place(gather(z, some(x, np.arange(8)[::-1]), components=("z", "x")), (14, 12))
    mixed = edited(line(codes=(12, 14)), trid=1)
    assert_in_place(gather(mixed, components=("z", "x")), (14, 12))
    for files, keys in (([z, x], {}), ([some(mixed, slice(1, None))], {"components": ("z", "x")})):
        with pytest.raises(ElmigError, match="components="):
            gather(*files, **keys)


def test_dead_and_missing_traces():
    traces = some(line(), np.arange(2, 16))  # the first shot lacks its first receiver
    traces.headers["trid"][[0, 1]] = 2
    traces.samples[[6, 7]] = 0
    traces.samples[[8, 9], 1] = np.nan
    found = gather(traces)
    assert [found.survey.live(k).tolist() for k in (0, 1)] == [[True, True]] * 2
    assert_in_place(found, (14, 12))
    assert gather(traces, zeros="live").survey.live(1).sum() == 3
    lame = gather(some(line(), np.arange(15)))
    assert "z (1 missing" in lame.summary and not lame.shots[1, 1, 3].any()


def test_a_rolling_spread_of_uneven_size_is_packed():
    files = [line([x], x + 50 * np.arange(count)) for x, count in ((0, 3), (1000, 2), (2000, 3))]
    found = gather(*files)
    assert found.shots.shape == (3, 2, 3, 3) and not found.survey.live(1)[2]
    assert_in_place(found, (14, 12))


def test_repeated_shots_are_told_apart_by_their_records():
    assert gather(line(fldr=1), line(fldr=2)).survey.sources[:, 0].tolist() == [100, 100, 300, 300]
    with pytest.raises(ElmigError, match="record="):
        gather(line(), line())
    drifting = line()
    drifting = edited(drifting, ep=drifting.headers["sx"], sx=drifting.headers["sx"] + [-1, 1] * 8)
    assert_in_place(gather(drifting, record="ep"), (14, 12))


def test_scalars_feet_and_elevations():
    headers = {"sx": 0, "gx": 123456, "scalco": np.array([-100, 0, 10]), "trid": 12}
    headers |= {"selev": 500, "sdepth": 100, "gelev": -70, "scalel": -10}
    traces = Traces(np.ones((3, 3)), TIME, headers, "ft")
    survey = gather(traces, origin=(0, 0), bearing=90, datum=30.48).survey
    assert survey.receivers[:, 0] / 0.3048 == pytest.approx([1234.56, 123456, 1234560], rel=1e-12)
    assert survey.sources[0, 1] / 0.3048 == pytest.approx(100 - 50 + 10)
    assert survey.receivers[:, 1] / 0.3048 == pytest.approx([107] * 3)


@pytest.mark.parametrize("bearing", [0, 37, 200, 270])
def test_map_coordinates_keep_their_centimetres(bearing):
    traces, turn = line(), np.radians(bearing)
    for end in "sg":
        x = traces.headers[f"{end}x"]
        east, north = 612_345.67 + x * np.sin(turn), 7_654_321.09 + x * np.cos(turn)
        traces = edited(traces, **{f"{end}x": np.rint(100 * east), f"{end}y": np.rint(100 * north)})
    found = gather(edited(traces, scalco=-100))
    assert found.bearing == pytest.approx(bearing, abs=0.002)
    assert found.origin == pytest.approx((612_345.67, 7_654_321.09), abs=0.01)
    assert found.survey.receivers[:, 0] == pytest.approx([0, 150, 250, 400], abs=0.01)
    with pytest.warns(ElmigWarning, match="no offsets are signed.*inline="):
        gather(edited(traces, scalco=-100, offset=abs(traces.headers["offset"])))
    with pytest.warns(ElmigWarning, match="against x.*inline="):
        opposite = gather(edited(traces, scalco=-100), bearing=bearing + 180)
    assert np.array_equal(opposite.shots[::-1, :, ::-1], found.shots * [[[-1]], [[1]]])


def test_offsets_stand_in_for_coordinates():
    one = edited(line(shots=[100]), sx=0, gx=0)
    assert gather(one, fixed="source").survey.receivers[:, 0].tolist() == [-100, 50, 150, 300]
    assert gather(one, fixed="receiver").survey.sources[:, 0].tolist() == [-300, -150, -50, 100]
    two = edited(line(shots=(0, 300)), sx=0, gx=0, fldr=np.repeat([11, 14], 8))
    assert_in_place(gather(two, fixed="source", spacing=100), (14, 12))
    with pytest.raises(ElmigError, match="spacing="):
        gather(two, fixed="source")


def test_polarities():
    usual = gather(line(codes=(14, 12, 11))).shots
    turned = gather(line(codes=(14, 12, 11)), vertical="up", compression="negative").shots
    assert np.array_equal(turned, usual * np.array([1, -1, -1])[:, None, None])


def test_radial_and_transverse():
    found = gather(line(shots=[200], codes=(17, 16)))
    assert found.shots[0, :, :, 2].tolist() == [[-17, -17, 17, 17], [-16, -16, 16, 16]]
    # With x to the north, a receiver due east lies along +y, and its transverse along -x.
    east = gather(line([0], [500], (17, 16)), geometry="area", bearing=0, origin=(0, 0))
    assert east.survey.receivers[0] == pytest.approx([0, 500, 0])
    assert east.shots[0, :, 0, 2] == pytest.approx([-16, 17])


def test_delays_are_aligned():
    def pulse(t):
        return np.exp(-(((t - 0.2) / 0.02) ** 2))

    time, delays = Axis(100, 0.04, 0.004), np.array([40, 8, 21])
    samples = pulse(delays[:, None] / 1e3 + time.values - time.o)
    found = gather(Traces(samples, time, {"gx": [1, 2, 3], "delrt": delays, "trid": 12}, "m"))
    assert found.time.o == 0.008 and found.time.n == 108
    assert np.abs(found.shots - pulse(found.time.values)).max() < 1e-5


@pytest.mark.parametrize(
    ("traces", "keys", "named"),
    [
        (line(), {"vertical": None}, "vertical=up"),
        (line(codes=[11]), {"compression": None}, "compression=negative"),
        (line()._replace(unit=""), {}, "unit=ft"),
        (line(gwdep=80), {}, "rz=seabed"),
        (line(scalco=-10), {}, "scalco"),
        (edited(line(shots=[100]), sx=0, gx=0), {}, "fixed=receiver"),
    ],
)
def test_a_default_is_never_silent(traces, keys, named):
    with pytest.warns(ElmigWarning, match=named):
        gather(traces, **keys)


@pytest.mark.parametrize(
    ("traces", "named"),
    [
        (line(counit=2), "geometry=offset"),
        (line(sy=100), "geometry=area"),
        (line(sx=0, gy=6_000_000), "lack"),
        (line(sx=0, gx=0, offset=0), "neither"),
        (line(trid=2), "dead"),
    ],
)
def test_refusals(traces, named):
    with pytest.raises(ElmigError, match=named):
        gather(traces)
