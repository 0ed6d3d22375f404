"""One analysis on several processes or machines.

Each *task* decodes one share of the connections, drops the exchanges of other APIs, and checks
bodies against the data model. It writes *notes* of the rest to a *spool*, a *chunk* for each run
of packets. The *coordinator* merges the chunks into the events that one dissector would have given,
and steps the associations through them. So the report does not depend on the number of tasks.
"""
