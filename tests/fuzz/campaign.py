"""Coverage-guided fuzzing of one target.

python -m tests.fuzz.campaign TARGET [libFuzzer's options] [INPUT...]

With inputs, such as the crash-... file of an earlier run, only those are tried.
"""

import sys
import tempfile
from pathlib import Path

import atheris


def load_targets():
    # The hook must outlast this call, because commands and decoders are imported on demand.
    atheris.instrument_imports(include=["dissect", "npcftrace", "replay"]).__enter__()
    from tests.fuzz.seeds import TARGETS

    return TARGETS


def main():
    targets = load_targets()
    if len(sys.argv) < 2 or sys.argv[1] not in targets:
        raise SystemExit(f"{__doc__}\nThe targets are {', '.join(targets)}.")
    target, seeds = targets[sys.argv[1]]
    corpus = Path(tempfile.gettempdir(), "npcftrace-corpus", sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
        target(seed)
    options = sys.argv[2:]
    if all(option.startswith("-") for option in options):
        options.append(str(corpus))

    def try_input(data):
        target(data)

    atheris.Setup([sys.argv[0], "-timeout=20", *options], try_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
