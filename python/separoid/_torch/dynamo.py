"""Tells Dynamo, the tracer of `torch.compile`, how to treat the operators' module.

This is a module of its own because the calls below import Dynamo, which takes as long as importing PyTorch.
"""

import torch

from . import operators

# Dynamo cannot trace an autograd function that has a `jvp`, and it traces a backward pass as if nothing could
# differentiate that again. It therefore leaves these calls whole, and the compiler's next stage traces them.
torch.compiler.allow_in_graph(operators.apply)

# Tables are immutable, and Dynamo compiles again if it is given another object. PyTorch 2.5 fails on an object here,
# and 2.16 is the first version that is known not to. On earlier ones the graph breaks at this call instead.
if torch.__version__ >= "2.16":
    torch.compiler.assume_constant_result(operators.read_table_as_json)
