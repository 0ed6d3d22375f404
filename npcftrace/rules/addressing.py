"""Where callbacks go, and which resource a message names."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.operation import Leg
from npcftrace.lifecycle.uris import (
    callback_path,
    host_of,
    normal_path,
    resource_of,
    split_uri,
    supi_within,
)
from npcftrace.lifecycle.values import quote
from npcftrace.records import ERROR, NOTE, PROXY, WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

ALTERNATES: Final = ("altNotifIpv4Addrs", "altNotifIpv6Addrs", "altNotifFqdns")


def _is_callback(_: Service, operation: OperationType) -> bool:
    return operation.callback is not None


NOTIFICATION_URI_WRONG = Rule(
    "notification-uri-wrong",
    ERROR,
    "order",
    "TS 29.507 4.2.4.2",
    """
    A notification does not go to the callback URI that is in force.

    The PCF must use the consumer's latest URI with the operation's suffix. It may exchange the
    authority for an alternate one, and may follow a 307 once. Going back to the host that the
    consumer has left is a warning, because the PCF may have learned of it through the NRF.
    """,
)


def _goes_astray(scene: Scene) -> bool:
    """It is not letter for letter the URI in force."""
    leg = scene.operation.legs[0]
    uri = scene.state.context.get(leg.type.callback or "")
    authority = leg.request.message.headers.get(":authority") if leg.request else None
    if uri is None or not authority or leg.path is None or leg.target is not None:
        return True
    return f"{uri}{leg.type.path}" != f"http://{authority}{leg.path}"


@NOTIFICATION_URI_WRONG.check("request", where=_is_callback, reads_body=False, when=_goes_astray)
def _wrong_notification_uri(scene: Scene) -> Iterator[Fault]:
    leg, lifecycle = scene.operation.legs[0], scene.lifecycle
    name = leg.type.callback or ""
    uri = scene.state.context.get(name)
    if lifecycle is None or leg.path is None or "path" in leg.inferred:
        return
    if uri is None:
        if lifecycle.redirect is None and not callback_path(leg.path).endswith(leg.type.path):
            seen = f"The PCF sends the {leg.type.name} to {quote(leg.path)}"
            yield Fault(
                f"{seen}, which lacks the suffix {leg.type.path}. Only a redirection before the "
                "capture would make that lawful.",
                severity=NOTE,
            )
        return
    current = split_uri(uri)
    if not current.authority:  # the consumer's fault, and reported there
        return
    same_path = _leads_to(leg, uri)
    authority = leg.authority
    elsewhere = authority is not None and authority != current.authority
    if same_path and (not elsewhere or _is_alternate(scene, authority or "")):
        return
    seen = f"The PCF sends the {leg.type.name} to {quote((authority or '') + leg.path)}"
    given = f"{quote(uri)}{scene.cite(scene.state.source(name))}"
    severity = WARNING if same_path else None
    redirect = lifecycle.redirect
    if redirect is not None and _follows(leg, redirect.location):
        if redirect.followed and redirect.status == 307:
            message = f"{seen}, but the 307{scene.cite(redirect.mark)} held for one request only."
            yield Fault(f"{message} The URI in force is {given}.", severity=severity)
    elif any(
        former.name == name
        and _leads_to(leg, former.text)
        and authority in (None, former.authority)
        for former in lifecycle.callback_uris
    ):
        if elsewhere or not same_path:
            yield Fault(
                f"{seen}, which is outdated. The URI in force is {given}.", severity=severity
            )
    elif not same_path and not (elsewhere and lifecycle.binding_seen):
        suffix = f" with {leg.type.path} appended" if leg.type.path else ""
        yield Fault(f"{seen}. It must go to {given}{suffix}.")


def _leads_to(leg: Leg, callback_uri: str) -> bool:
    """An SCP's own prefix may stand in front, and the target's prefix may travel in a header."""
    uri = split_uri(callback_uri)
    path = leg.path or ""
    if path == uri.path + uri.rest + leg.type.path:
        return True
    expected, path = normal_path(uri.path + leg.type.path), normal_path(path.partition("?")[0])
    if path == expected:
        return True
    target = leg.target
    if target is not None:
        expected = expected.removeprefix(normal_path(split_uri(target).path))
    maybe_proxied = leg.to_proxy or not leg.first_message.headers_complete
    return maybe_proxied and (path.endswith(expected) or expected.endswith(path))


def _is_alternate(scene: Scene, authority: str) -> bool:
    context = scene.state.context
    hosts = (str(host).lower() for name in ALTERNATES for host in context.get(name) or ())
    return host_of(authority) in hosts


def _follows(leg: Leg, location: str | None) -> bool:
    """A Location may be the whole new URI, or a callback URI that still needs the suffix."""
    if location is None:
        return True
    authority = split_uri(location).authority
    if authority and leg.authority not in (None, authority):
        return False
    base = location.removesuffix("/update").removesuffix("/terminate").removesuffix("/notify")
    return _leads_to(leg, base) or split_uri(location).path == leg.path


RESOURCE_URI_WRONG = Rule(
    "resource-uri-wrong",
    ERROR,
    "order",
    "TS 29.507 5.6.2.5",
    """
    A message names another resource than the association that it is about.

    resourceUri must be the URI of the individual association, as in its Location. Consumers look
    the association up by it, or by the part after the API's version. The authority is not compared,
    because a PCF set has many.
    """,
)


def _answer_has_reference(_: Service, operation: OperationType) -> bool:
    return operation.reference is not None and operation.callback is None


@RESOURCE_URI_WRONG.check("request", where=_is_callback)
@RESOURCE_URI_WRONG.check("answer", where=_answer_has_reference)
def _wrong_resource_uri(scene: Scene) -> Fault | None:
    operation, lifecycle, service = scene.operation, scene.lifecycle, scene.service
    name = operation.type.reference or ""
    uri = scene.body.get(name)
    if type(uri) is not str:
        return None
    known = lifecycle.id if lifecycle else None
    tail = operation.type.reference_suffix
    if uri.endswith(f"{service.collection}/{known}{tail}"):
        return None
    named = resource_of(uri, service.api).id
    path = normal_path(split_uri(uri).path)
    if named is not None and known in (None, named):
        if path.endswith(normal_path(f"{service.collection}/{named}{tail}")):
            return None
        if lifecycle is not None and lifecycle.odd_location == path:  # charged at the create
            return None
    # A callback URI that names the SUPI is surely this UE's alone. Others only seem to be.
    tied_loosely = scene.is_request and named not in (None, known) and known is not None
    severity = WARNING if tied_loosely and not supi_within(operation.legs[0].path or "") else None
    origin = scene.cite(scene.state.origin) if tied_loosely else ""
    expected = f"{{apiRoot}}{service.collection}/{known or '{id}'}{tail}"
    message = f"The PCF sends {name} {quote(uri)}. The association{origin} is {expected}."
    return Fault(message, "/" + name, None, severity)


REDIRECT_WITHOUT_FEATURE = Rule(
    "redirect-without-feature",
    ERROR,
    "feature",
    "TS 29.507 5.8",
    """
    A request on an association is redirected although ES3XX is not agreed.

    Without that feature the only redirection is a consumer's 307 to a notification. A 307 from the
    PCF is a warning, because overload control may redirect too. An SCP may always redirect.
    """,
)


@REDIRECT_WITHOUT_FEATURE.check("failure", reads_body=False)
def _redirect_without_feature(scene: Scene) -> Iterator[Fault]:
    operation = scene.operation
    status = operation.status
    if status not in (307, 308) or scene.creating or scene.sender == PROXY:
        return
    if (status == 307 and operation.type.callback) or operation.answering.to_proxy:
        return
    if scene.service.mask(("ES3XX",)) and scene.lacks("ES3XX") and "targetScp" not in scene.body:
        yield Fault(
            f"{scene.who} answers the {operation.type.name} with {status}, but ES3XX was not "
            f"agreed{scene.cite(scene.negotiated_at)}.",
            None,
            operation.type.clause,
            WARNING if status == 307 else None,
        )
