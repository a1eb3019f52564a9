"""The module paths that release 1.3.0 wrote into pickles of distributions of opponents.

Nothing else uses these aliases. The code is in `model.opponents`.
"""

import sys

from reactive_core.model.opponents import continuous, finite

for module in continuous, finite:
    sys.modules[module.__name__.replace("reactive_core.model.opponents", __name__)] = module
