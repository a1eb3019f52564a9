#!/bin/sh
# The reactive means of one strategy, then a file read as JSON. Usage: sh examples/means.sh [URL]
set -eu
url=${1:-http://127.0.0.1:8000}

curl -sS --fail-with-body "$url/v1/means" -d '{"strategy": [1, 0.9, 0.2], "metrics": ["score"]}'
echo

# Any strategy file goes up as it is, and comes back as JSON.
curl -sS --fail-with-body "$url/v1/strategies" --data-binary "@$(dirname "$0")/strategies.csv"
echo
