"""A script to submit to a Ray cluster; docs/clusters.md says how.

As a job, it searches on every CPU of the cluster. Elsewhere it runs in one process. Submitted again
after a stop or a failure, it continues from its checkpoint, which must therefore outlive the job:

    python cluster_job.py telescope:pairs=5 s3://bucket/telescope-5 --hours 6
"""

import argparse
import json

import sipdist as sd

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("model", help="a file or a built-in problem")
parser.add_argument("checkpoint", help="a shared folder, or the URI of an object store")
parser.add_argument("--hours", type=float, default=1)
arguments = parser.parse_args()

model = sd.read(arguments.model)
result = sd.solve(model, checkpoint=arguments.checkpoint, time_limit=3600 * arguments.hours, quiet=False)
print(json.dumps(result.to_json()))  # a job's folder is temporary, but its log is kept
