"""What an analysis looks like to a person.

A *message* is one request or response of any API. A *party* sends it. A *ladder* is the steps of
one association, or of all those of a UE, and a *change* is what a step did to the policy. These
are data, with secrets masked; the other modules draw them.
"""
