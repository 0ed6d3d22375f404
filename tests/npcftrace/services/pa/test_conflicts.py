import pytest

from samples.pa import audio
from samples.scenario import ABSENT


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"sipForkInd": None}, "sipForkInd"),
        ({"medComponents": {"1": {"medCompN": 1, "periodUl": None}}}, "medComponents/1/periodUl"),
    ],
)
def test_a_null_that_the_text_asks_for_is_only_noted(pa, change, pointer):
    pa.create(features="IMS_SBI PowerSaving")
    patch = pa.update(change)
    note = ("text-and-annex-differ", patch.frame, "/ascReqData/" + pointer)
    assert pa.findings(notes=True) == [note]


def test_a_restoration_may_name_the_ue_by_supi_and_dnn(pa):
    by_name = pa.restore({"ueIpv4": ABSENT, "supi": pa.supi, "dnn": "ims"})
    nameless = pa.restore({"ueIpv4": ABSENT, "supi": pa.supi})
    assert pa.findings(notes=True) == [
        ("text-and-annex-differ", by_name.frame, ""),
        ("attribute-combination-invalid", nameless.frame, ""),
    ]


def test_periods_may_be_given_in_microseconds_alone(pa):
    now = "2026-01-01T00:00:00Z"
    timing = {"periodicity": 500, "burstArrivalTime": now}
    timing["burstArrivalTimeWnd"] = {"startTime": now, "stopTime": now}

    def media(periods):
        return {"medComponents": audio(tscaiInputUl=timing | {"periodicityRange": periods})}

    features = "TimeSensitiveNetworking TimeSensitiveCommunication EnTSCAC"
    create = pa.create(media({"addPeriodicVals": [500]}), features)
    half = pa.update(media({"lowerBound": 1}))
    pointer = "/ascReqData/medComponents/1/tscaiInputUl/periodicityRange"
    assert pa.findings(notes=True) == [
        ("text-and-annex-differ", create.frame, pointer),
        ("attribute-combination-invalid", half.frame, pointer),
    ]
