"""The rules that read a service's tables, and what every rule is made of.

A *rule* is a stable name, a severity, a clause and an explanation. A *check* looks at one *scene*,
which is a message with the association's state, and yields *faults* of its rule.
"""
