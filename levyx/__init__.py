from levyx.processes import *
