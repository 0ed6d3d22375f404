"""What services, operations and associations are, and how an operation changes an association.

A *service* is one Npcf API, declared as tables. A *leg* is one HTTP exchange of a service, and an
*operation* is all the legs that carried the same request. A *part* is the request or the response
of a leg, with its body parsed. A *state* is what is known of an association at one moment, and a
*lifecycle* is the association's history with every state that it may be in now.
"""
