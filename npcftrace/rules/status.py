"""Status codes, error bodies and missing answers."""

from collections.abc import Iterator
from typing import Final

from dissect.sbi import messages
from npcftrace.lifecycle.values import either, quote, text_at
from npcftrace.records import ERROR, NOTE, PROXY, WARNING, RelatedCall
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

SLOW_SECONDS: Final = 2.0
PATIENCE_SECONDS: Final = 10.0
"""How long the capture must go on before the absence of a message counts."""

# TS 29.500 tables 5.2.7.2-1 and 5.2.7.4-1.
_CAUSES_BY_STATUS: Final = {
    400: """INVALID_API INVALID_MSG_FORMAT INVALID_QUERY_PARAM MANDATORY_QUERY_PARAM_INCORRECT
        OPTIONAL_QUERY_PARAM_INCORRECT MANDATORY_QUERY_PARAM_MISSING MANDATORY_IE_INCORRECT
        OPTIONAL_IE_INCORRECT MANDATORY_IE_MISSING UNSPECIFIED_MSG_FAILURE
        RESOURCE_CONTEXT_NOT_FOUND NF_DISCOVERY_FAILURE INVALID_DISCOVERY_PARAM MSG_LOOP_DETECTED
        MISSING_ACCESS_TOKEN_INFO""",
    401: "ACCESS_TOKEN_CLAIM_MISSING",
    403: """CCA_VERIFICATION_FAILURE SOURCE_NF_CCA_VERIFICATION_FAILURE TOKEN_CCA_MISMATCH
        TOKEN_SOURCE_NF_CCA_MISMATCH MODIFICATION_NOT_ALLOWED MISSING_PARAMETER
        ACCESS_TOKEN_DENIED PLMNID_MISMATCH REQUESTED_PURPOSE_NOT_ALLOWED
        ORIGINATING_NETWORK_ID_MISMATCH""",
    404: "SUBSCRIPTION_NOT_FOUND RESOURCE_URI_STRUCTURE_NOT_FOUND",
    411: "INCORRECT_LENGTH",
    429: "NF_CONGESTION_RISK NF_SERVICE_CONGESTION_RISK",
    500: """INSUFFICIENT_RESOURCES UNSPECIFIED_NF_FAILURE SYSTEM_FAILURE NF_FAILOVER
        NF_SERVICE_FAILOVER""",
    502: "INBOUND_SERVER_ERROR MAX_SCP_HOPS_REACHED NF_DISCOVERY_ERROR",
    503: "NF_CONGESTION NF_SERVICE_CONGESTION",
    504: "TARGET_NF_NOT_REACHABLE TIMED_OUT_REQUEST NRF_NOT_REACHABLE TARGET_PLMN_NOT_REACHABLE",
}
COMMON_CAUSES: Final = {
    cause: status for status, causes in _CAUSES_BY_STATUS.items() for cause in causes.split()
}
_CAUSES_WITH_PARAMETERS: Final = frozenset(
    cause for cause in COMMON_CAUSES if "_IE_" in cause or "PARAM" in cause
)

# TS 29.500 table 5.2.7.1-1: the failures that it lists, and the methods for which each is "N/A".
_NOT_APPLICABLE: Final = {
    300: "DELETE GET PATCH POST PUT",
    303: "PATCH",
    406: "DELETE PATCH POST PUT",
    409: "DELETE",
    411: "DELETE GET",
    413: "DELETE GET",
    414: "DELETE PATCH POST",
    415: "DELETE GET",
}
_LISTED: Final = frozenset(
    {307, 308, 400, 401, 403, 404, 405, 408, 410, 412, 429, 500, 501, 502, 503, 504}
).union(_NOT_APPLICABLE)

STATUS_NOT_ALLOWED = Rule(
    "status-not-allowed",
    ERROR,
    "http",
    "TS 29.500 5.2.7.1",
    """
    The status code is not one that the operation has.

    Each operation has its own codes of success, such as 201 for a create and 204 for a delete.
    Failures come from a common table, which rules some out for each method. A failure that the
    table does not list at all is a warning.
    """,
)


@STATUS_NOT_ALLOWED.check("answer", reads_body=False)
def _wrong_success(scene: Scene) -> Fault | None:
    kind, status = scene.operation.type, scene.operation.status
    if not kind.answers or status in kind.answers:
        return None
    if {"status", "method"}.intersection(scene.operation.answering.inferred):
        return None
    expected = either([str(code) for code in kind.answers])
    message = f"{scene.who} answers the {kind.name} with {status}. Success is {expected}."
    return Fault(message, None, kind.clause)


@STATUS_NOT_ALLOWED.check("failure", reads_body=False)
def _wrong_failure(scene: Scene) -> Iterator[Fault]:
    method, status = scene.operation.type.method, scene.operation.status or 0
    if "status" in scene.operation.answering.inferred:
        return
    if method in _NOT_APPLICABLE.get(status, "").split():
        yield Fault(f"{scene.who} answers a {method} with {status}, which may not be used for it.")
    elif status not in _LISTED and status not in scene.service.causes.values():
        message = f"{scene.who} answers with {status}, which is not among the codes of the SBI."
        yield Fault(message, None, "TS 29.500 5.2.7.2", WARNING)


CAUSE_STATUS_MISMATCH = Rule(
    "cause-status-mismatch",
    ERROR,
    "http",
    "TS 29.500 5.2.7.2",
    """
    The cause in ProblemDetails belongs to another status code.

    Each cause has one status: USER_UNKNOWN goes with 400, not 404, for example. Consumers choose
    between retry, reselection and giving up by the status. Causes that no table lists are lawful.
    """,
)


@CAUSE_STATUS_MISMATCH.check("failure", having=("cause", "error"))
def _cause_mismatch(scene: Scene) -> Iterator[Fault]:
    operation, service = scene.operation, scene.service
    cause = operation.cause or ""
    own, common = service.causes.get(cause), COMMON_CAUSES.get(cause)
    if (own or common) and operation.status not in (own, common):
        if "status" not in operation.answering.inferred:
            yield Fault(
                f"{scene.who} sends cause {cause} with status {operation.status}. "
                f"It goes with {own or common}.",
                "/cause" if "cause" in scene.body else "/error/cause",
                service.clauses["causes"] if own else None,
            )


PROBLEM_STATUS_MISMATCH = Rule(
    "problem-status-mismatch",
    ERROR,
    "http",
    "TS 29.501 4.8.2",
    """
    The status inside ProblemDetails differs from the status of the response.

    The attribute is there to repeat the HTTP status code. If the two differ, the receiver cannot
    tell which is meant.
    """,
)


@PROBLEM_STATUS_MISMATCH.check("failure", having=("status",))
def _problem_status(scene: Scene) -> Iterator[Fault]:
    inside, status = scene.body["status"], scene.operation.status or 0
    if status >= 400 and inside != status and "status" not in scene.operation.answering.inferred:
        message = f"{scene.who} answers {status}, but its ProblemDetails says {quote(inside)}."
        yield Fault(message, "/status")


INVALID_PARAMS_MISSING = Rule(
    "invalid-params-missing",
    ERROR,
    "http",
    "TS 29.500 5.2.7.2",
    """
    A rejection blames an attribute or a parameter and does not say which.

    With causes such as MANDATORY_IE_MISSING, ProblemDetails must list the culprits in
    invalidParams. This is a note unless --release is 18 or later.
    """,
)


@INVALID_PARAMS_MISSING.check("failure", having=("cause",), lacking=("invalidParams",))
def _no_invalid_params(scene: Scene) -> Iterator[Fault]:
    if scene.body["cause"] in _CAUSES_WITH_PARAMETERS:
        message = f"{scene.who} sends cause {scene.body['cause']} without invalidParams."
        yield Fault(message, "/invalidParams", release=18)


REQUEST_REJECTED = Rule(
    "request-rejected",
    NOTE,
    "http",
    "TS 29.500 5.2.7.2",
    """
    A request is answered with 4xx or 5xx.

    A rejection is lawful, and so is one with no ProblemDetails or no cause. It leaves the
    association as it was, and is often the symptom that a user complains of.
    """,
)


@REQUEST_REJECTED.check("failure", reads_body=False)
def _rejected(scene: Scene) -> Iterator[Fault]:
    operation = scene.operation
    if (operation.status or 0) < 400:
        return
    detail = text_at(scene.body, ("detail",)) or text_at(scene.body, ("title",))
    if operation.cause:
        reason = f"cause {quote(operation.cause)}"
    elif scene.part.readable:
        reason = "no cause"
    else:
        reason = "no ProblemDetails" if scene.part.message.body_complete else "a damaged body"
    said = f": {quote(detail)}" if detail else ""
    name = operation.type.name
    behind = "".join(_failure_of(call) for call in operation.related[:8] if call.failed)
    yield Fault(
        f"{scene.who} rejects the {name} with {operation.status} and {reason}{said}.{behind}"
    )


def _failure_of(call: RelatedCall) -> str:
    result = " ".join(str(part) for part in (call.status, call.cause) if part) or "no answer"
    request = f"{call.method or 'request to'} {call.path.partition('?')[0][:200]}"
    return f" Meanwhile its {request} (frame {call.request_frame}) got {result}."


SLOW_ANSWER = Rule(
    "slow-answer",
    NOTE,
    "http",
    "TS 29.500 6.11",
    """
    The answer took more than two seconds.

    No specification sets a limit, but consumers time out and retry after a few seconds, and the
    UE's own procedure waits meanwhile.
    """,
)


@SLOW_ANSWER.check("answer", "failure", reads_body=False)
def _slow(scene: Scene) -> Fault | None:
    request = scene.operation.answering.request
    if request is not None and scene.part.message.time - request.message.time > SLOW_SECONDS:
        return Fault(
            f"{scene.who} takes {scene.part.message.time - request.message.time:.1f} s to answer "
            f"the {scene.operation.type.name}{scene.cite(scene.operation.mark(request))}."
        )
    return None


REQUEST_UNANSWERED = Rule(
    "request-unanswered",
    WARNING,
    "order",
    "TS 29.500 5.2.7.2",
    """
    A request gets no answer.

    The receiver reset the stream, closed the connection, or stayed silent for at least ten seconds
    while the capture went on. The sender cannot know whether its request took effect. A refusal
    that invites a retry, and a sender that gives up early, are notes.
    """,
)

_LOSSY_SECONDS: Final = 60.0
_SILENCES: Final = {
    messages.RESET: "it reset the stream",
    messages.CLOSED: "it closed the connection",
    messages.REFUSED: "it refused the stream, which invites a retry,",
    messages.CANCELLED: "the sender gave up",
    messages.TIMED_OUT: "nothing had come",
    messages.CAPTURE_ENDED: "the capture ends",
}


@REQUEST_UNANSWERED.check("silence", reads_body=False)
def _unanswered(scene: Scene) -> Iterator[Fault]:
    operation = scene.operation
    exchange = operation.legs[-1].exchange
    waited = exchange.end_time - operation.time
    if exchange.damaged or not scene.part.message.body_complete:
        return
    if exchange.outcome == messages.CAPTURE_ENDED and waited < PATIENCE_SECONDS:
        return
    lawful = exchange.outcome == messages.REFUSED or (
        exchange.outcome == messages.CANCELLED and waited < SLOW_SECONDS
    )
    since = None
    if exchange.outcome in (messages.TIMED_OUT, messages.CAPTURE_ENDED):
        # A lost last packet leaves no hole, so earlier loss between the two is the only sign.
        since = operation.mark(None)
        since.time -= _LOSSY_SECONDS
    silent = scene.name_of(PROXY if operation.legs[-1].to_proxy else operation.receiver)
    yield Fault(
        f"The {silent} does not answer the {operation.type.name}: "
        f"{_SILENCES[exchange.outcome]} after {waited:.1f} s.",
        None,
        operation.type.clause,
        NOTE if lawful else None,
        since,
    )
