"""Import a manifest of 2,000 workloads, beside parsing it with PyYAML's C loader."""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, compare

WORKLOADS = 2_000
MOST_RATIO = 3
PARSE = "import sys, yaml; list(yaml.load_all(open(sys.argv[1], 'rb'), yaml.CSafeLoader))"
WORKLOAD = """\
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: NAME
  labels: {app: NAME}
spec:
  replicas: 2
  selector: {matchLabels: {app: NAME}}
  template:
    metadata: {labels: {app: NAME}}
    spec:
      containers:
        - name: main
          image: shop/NAME:1.0
          ports: [{containerPort: 8080}]
          readinessProbe: {httpGet: {path: /ready, port: 8080}}
          resources: {requests: {cpu: 100m, memory: 64Mi}, limits: {cpu: 200m, memory: 128Mi}}
          env:
            - {name: PORT, value: "8080"}
CALLS---
apiVersion: v1
kind: Service
metadata: {name: NAME}
spec:
  selector: {app: NAME}
  ports: [{port: 80, targetPort: 8080}]
"""


def manifest() -> str:
    """Groups of 20 workloads, in which each calls up to two later ones."""
    chance, parts = random.Random(0), []
    for number in range(WORKLOADS):
        later = range(number + 1, number - number % 20 + 20)
        callees = {*later[:1], *chance.sample(later, min(1, len(later)))}
        calls = "".join(f"            - {{name: S{one}_ADDR, value: 's{one}:80'}}\n" for one in sorted(callees))
        parts.append(WORKLOAD.replace("NAME", f"s{number}").replace("CALLS", calls))
    return "".join(parts)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "all.yaml")
        path.write_text(manifest())
        commands = {
            "import": [ARCHREL, "import", path, "-o", Path(folder, "model.arch"), "--force", "--json"],
            "parse": [sys.executable, "-c", PARSE, path],
        }
        ours, parse = compare(commands, rounds=5, warm=()).values()
    assert len(json.loads(ours.output)["workloads"]) == WORKLOADS
    ratio = ours.wall_seconds / parse.wall_seconds
    print(f"import {ours.wall_seconds:.2f} s, {ours.peak_mb:.0f} MB; parse {parse.wall_seconds:.2f} s")
    print(f"ratio: wall {ratio:.1f}, CPU {ours.cpu_seconds / parse.cpu_seconds:.1f}")
    print(f"target (at most {MOST_RATIO} times): {'met' if ratio <= MOST_RATIO else 'MISSED'}")
    return 0 if ratio <= MOST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
