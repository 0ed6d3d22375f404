"""Exchanges to associations and findings.

The *recognizer* turns exchanges into legs. The *sequencer* holds overlapping legs until all
have ended, and merges hops into operations. The *matcher* finds each operation's lifecycle, and the
*tracker* steps through every order in which crossing operations may have happened. The *judge* runs
the rules, and the *ledger* holds a finding until it knows that no damage explains it.
"""
