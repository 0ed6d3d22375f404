"""TCP reassembly: segments in capture order to each side's bytes in causal order."""
