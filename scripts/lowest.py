"""Print each dependency pinned at the lower bound that pyproject.toml states for it."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for_users = [each for name in extras.keys() - {"test", "ci", "bench"} for each in extras[name]]
for requirement in *project["dependencies"], *sorted(for_users):
    print(requirement.replace(">=", "=="))
