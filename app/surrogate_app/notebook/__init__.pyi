from .launching import dashboard as dashboard
from .plots import front as front
from .plots import prediction as prediction
from .plots import progress as progress
from .plots import sensitivity as sensitivity
from .plots import validation as validation
