"""What AM and UE policy control share. TS 29.525 repeats TS 29.507, down to the clause numbers."""
