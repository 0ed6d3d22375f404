"""The types that are whole bodies, and a way to reach all that they contain."""

MESSAGES = {
    "am": "PolicyAssociationRequest PolicyAssociation PolicyAssociationUpdateRequest PolicyUpdate "
    "TerminationNotification AmRequestedValueRep",
    "ue": "PolicyAssociationRequest PolicyAssociation PolicyAssociationUpdateRequest PolicyUpdate "
    "TerminationNotification UeRequestedValueRep",
    "sm": "SmPolicyContextData SmPolicyDecision SmPolicyControl SmPolicyUpdateContextData "
    "SmPolicyDeleteData SmPolicyNotification TerminationNotification UeCampingRep "
    "PartialSuccessReport ErrorReport",
    "pa": "AppSessionContext AppSessionContextUpdateDataPatch EventsSubscReqData "
    "EventsSubscPutData EventsNotification TerminationInfo ExtendedProblemDetails "
    "PcscfRestorationRequestData PduSessionTsnBridge PduSessionEventNotification",
    "ampa": "AppAmContextData AppAmContextRespData AppAmContextUpdateData AmEventsSubscData "
    "AmEventsSubscRespData AmEventsNotification AmTerminationInfo",
}
MESSAGE_TYPES = [
    "ProblemDetails",
    "RedirectResponse",
    *(f"{api}.{name}" for api, names in MESSAGES.items() for name in names.split()),
]


def reachable(model):
    """The objects and enumerations that some message can contain, by name."""
    found, opened = {}, set()
    pending = [model.type(name) for name in MESSAGE_TYPES]
    while pending:
        type_ = pending.pop()
        if type_.item:
            pending.append(type_.item)
        elif type_.kind == "enum":
            found.setdefault(type_.name, type_)
        elif type_.kind == "object" and type_.shape not in opened:
            opened.add(type_.shape)
            found.setdefault(type_.name, type_)
            pending += [attribute.type for attribute in type_.attributes.values()]
    return found
