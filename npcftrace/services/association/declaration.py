"""The resources, callbacks and causes of a policy association."""

from typing import Final

from npcftrace.lifecycle.declaration import REQUEST, RESPONSE, OperationType

NOTIFICATION_URI: Final = "/notificationUri"
CALLBACKS: Final = {NOTIFICATION_URI: (("notificationUri",),)}
CAUSES: Final = {
    "USER_UNKNOWN": 400,
    "ERROR_REQUEST_PARAMETERS": 400,
    "PENDING_TRANSACTION": 400,
    "POLICY_ASSOCIATION_NOT_FOUND": 404,
}

# The sides on which the PCF provides policy, and the two on which that is a delta.
DELTAS: Final = "update.answer notify.request"
PROVISIONS: Final = f"create.answer read.answer {DELTAS}"


def operations(short: str, immediate_report: str) -> tuple[OperationType, ...]:
    """`immediate_report` is the type with which a consumer may answer a notification."""
    association, update = f"{short}.PolicyAssociation", f"{short}.PolicyUpdate"
    return (
        OperationType(
            "create", "POST", "/policies", "5.3.2.3.1", f"{association}Request", {201: association},
            policy_in=RESPONSE, whole_policy=True, negotiates=True, marks=("supi",),
        ),
        OperationType("read", "GET", "/policies/{id}", "5.3.3.3.1", None, {200: association}),
        OperationType(
            "update", "POST", "/policies/{id}/update", "5.3.3.4.2.2",
            f"{association}UpdateRequest", {200: update},
            reference="resourceUri", policy_in=RESPONSE, negotiates=True,
            marks=("triggers", "notificationUri"),
        ),
        OperationType("delete", "DELETE", "/policies/{id}", "5.3.3.3.2", None, {204: None}),
        OperationType(
            "notify", "POST", "/update", "5.5.2.2", update, {204: None, 200: immediate_report},
            callback=NOTIFICATION_URI, reference="resourceUri", policy_in=REQUEST,
        ),
        OperationType(
            "terminate", "POST", "/terminate", "5.5.3.2",
            f"{short}.TerminationNotification", {204: None},
            callback=NOTIFICATION_URI, reference="resourceUri", marks=("cause",),
        ),
    )  # fmt: skip
