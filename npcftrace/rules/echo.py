"""A PCF that repeats a request as it came adds no fault of its own."""

from collections.abc import Iterator

from npcftrace.lifecycle.values import pointer_to
from npcftrace.model import Problem
from npcftrace.rules.scene import Scene


def own_problems(scene: Scene) -> Iterator[tuple[Problem, bool]]:
    """A body's problems less those that it echoes, each with whether it may echo an unseen one."""
    operation, lifecycle, part = scene.operation, scene.lifecycle, scene.part
    from_pcf = not scene.is_request and operation.type.callback is None
    if not (from_pcf and part.readable and (operation.status or 0) < 300):
        yield from ((problem, False) for problem in part.problems)
        return
    request = operation.answering.request
    received = (
        {(problem.kind, problem.pointer) for problem in request.problems} if request else set()
    )
    received.update(lifecycle.received_problems if lifecycle else ())
    # Where an answer is a choice of types, a missing attribute shows as a wrong combination.
    received |= {("presence", at.rpartition("/")[0]) for kind, at in received if kind == "missing"}
    all_seen = (
        request is not None
        and request.message.body_complete
        and (lifecycle is None or (lifecycle.created and not lifecycle.blurred))
    )
    in_answer, in_request = (pointer_to(*path) for path in scene.service.echo_in(operation.type))
    for problem in part.problems:
        if not f"{problem.pointer}/".startswith(f"{in_answer}/"):
            yield problem, False
        elif (problem.kind, in_request + problem.pointer.removeprefix(in_answer)) not in received:
            yield problem, not all_seen
