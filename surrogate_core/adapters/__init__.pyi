from .for_openmdao import OpenMDAOSurrogate as OpenMDAOSurrogate
from .for_sklearn import SurrogateRegressor as SurrogateRegressor
