# The public names. Type checkers read this file, and so does __init__.py.
from elmig.axis import Axis as Axis
from elmig.earth.geometry import along_well as along_well
from elmig.earth.geometry import lay_out as lay_out
from elmig.earth.geometry import seabed as seabed
from elmig.earth.grid import Grid as Grid
from elmig.earth.layers import Horizon as Horizon
from elmig.earth.layers import grid_layers as grid_layers
from elmig.earth.model import Model as Model
from elmig.earth.shapes import make_wavelet as make_wavelet
from elmig.earth.survey import Survey as Survey
from elmig.earth.tables import read_layers as read_layers
from elmig.earth.wavelet import Wavelet as Wavelet
from elmig.earth.wavelet import ricker as ricker
from elmig.errors import ElmigError as ElmigError
from elmig.errors import ElmigWarning as ElmigWarning
from elmig.fd.modelling import fdmod as fdmod
from elmig.fd.modelling import fdmod_shots as fdmod_shots
from elmig.migration.reverse_time import rtm as rtm
from elmig.plotting.figure import plot as plot
from elmig.plotting.style import Style as Style
from elmig.processing.arithmetic import evaluate as evaluate
from elmig.processing.arranging import concatenate as concatenate
from elmig.processing.arranging import transpose as transpose
from elmig.processing.filtering import bandpass as bandpass
from elmig.processing.gaining import gain as gain
from elmig.processing.muting import mute as mute
from elmig.processing.raw import read_raw as read_raw
from elmig.processing.resampling import resample as resample
from elmig.processing.smoothing import smooth as smooth
from elmig.processing.stacking import stack as stack
from elmig.processing.statistics import attributes as attributes
from elmig.processing.windowing import window as window
from elmig.rsf.description import describe as describe
from elmig.separation.gathers import separate as separate
from elmig.starter import copy_example as copy_example

__version__: str
