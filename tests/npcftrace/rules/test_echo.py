"""A fault that the PCF only repeats is the consumer's."""

FAULTY = {"rfsp": 0}


def charges(conversation):
    return [(f.rule, f.severity, f.sender) for f in conversation.report().findings]


def test_echo_in_the_answer_and_in_a_later_read(am):
    echo = {"request": am.usual_create() | {"suppFeat": "0"} | FAULTY, "rfsp": 1}
    am.create(FAULTY, answer=echo)
    am.read(answer=echo)
    assert charges(am) == [("value-out-of-range", "error", "consumer")]


def test_echo_that_the_pcf_spoils(am):
    am.create(answer={"request": am.usual_create() | {"suppFeat": "0"} | FAULTY})
    assert charges(am) == [("value-out-of-range", "error", "pcf")]


def test_echo_of_a_request_from_before_the_capture(am):
    am.read(answer={"request": am.usual_create() | {"suppFeat": "0"} | FAULTY})
    assert charges(am) == [("value-out-of-range", "note", "pcf")]
