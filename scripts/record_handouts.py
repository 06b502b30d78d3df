"""Record the lines of the current assignments, so that marking can tell them from a student's own.

python scripts/record_handouts.py

Run it at a release, or before editing an assignment that a class already has.
"""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from coursework import source  # noqa: E402
from coursework.submissions.answers import HANDOUTS_PATH, hash_handout  # noqa: E402

versions = json.loads(HANDOUTS_PATH.read_bytes())
current = {
    name: hash_handout(source.load_assignment(name, source.DEFAULT_SEED)) for name in source.NAMES
}
if current in versions.values():
    print("These handouts are recorded already.")
else:
    versions[str(len(versions) + 1)] = current
    HANDOUTS_PATH.write_text(json.dumps(versions, indent=1) + "\n")
    print(f"Recorded as version {len(versions)} in {HANDOUTS_PATH}")
