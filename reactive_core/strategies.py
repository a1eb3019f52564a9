"""The module paths that release 1.3.0 wrote into pickles of strategies.

Nothing else uses these aliases. The code is in `model.strategies`.
"""

import sys

from reactive_core.model.strategies import array, automata, lookup, machines, memory_one, moore

for module in array, automata, lookup, machines, memory_one, moore:
    sys.modules[module.__name__.replace("reactive_core.model.strategies", __name__)] = module
