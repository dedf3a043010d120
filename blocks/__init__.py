"""Streaming blocks, and the recipes for codes and constellations that they take as settings."""

from ..codes.matrices import ParityChecks
from ..runtime.timing import Delay, Feedback, Skip, Tail
from .a_node_codes import ANodeDegrees, ANodeLdpc, ANodePam
from .arithmetic import Add, Dither, Modulo, Scale, Subtract
from .channels import Awgn, Bsc
from .concatenation import (
    BitBcjr,
    Confident,
    ConvolutionalDecoder,
    ConvolutionalEncoder,
    Depuncturer,
    LabelLikelihoods,
    Puncturer,
)
from .constellations import Constellation, Pam, Points, Superposed
from .discrete import HammingQuantizer, SamplesToStep, StepToSamples, SymbolMapper, TableLikelihoods
from .interference import Interference
from .joint_trellises import BitSums, GroupedSteps, InParallel, InSeries
from .lattice_precoding import LatticeDither, LatticeLikelihoods, LatticeMapper, LatticeModulo
from .lattices import (
    Checkerboard,
    ConstructionA,
    Cubic,
    GeneratedLattice,
    Gosset,
    Hexagonal,
    Lattice,
    ScaledLattice,
)
from .ldpc import LdpcDecoder, LdpcEncoder
from .ldpc_codes import Degrees, Ldpc, RandomLdpc
from .linear_channels import (
    BurstDeinterleaver,
    BurstEchoes,
    BurstInterleaver,
    ComplexToPairs,
    Fir,
    MatrixProduct,
    PairsToComplex,
)
from .mac import MacToCode, MacToTrellis
from .matrix_files import LdpcFile, LdpcMatrix, NonbinaryLdpcFile, read_matrix, write_matrix
from .meters import ErrorCounter, PowerMeter, SignalMeter
from .modulation import (
    Demapper,
    GaussianLikelihoods,
    HardDecision,
    LabelLlrs,
    Mapper,
    PriorDemapper,
    SymbolBits,
)
from .modulo_channel import ModuloNoiseLikelihoods
from .multilevel import GivenLastBit, LastBitLlr
from .nonbinary_ldpc import (
    Coset,
    NonbinaryLdpc,
    NonbinaryLdpcDecoder,
    NonbinaryLdpcEncoder,
    RandomNonbinaryLdpc,
)
from .ra_codes import RaDegrees
from .repeat_accumulate import (
    CheckNodeEncoder,
    ChecksToAccumulator,
    ChecksToVariables,
    EdgeDeinterleaver,
    EdgeInterleaver,
    RandomRa,
    VariableNodeDecoder,
    VariableNodeEncoder,
)
from .routing import Deinterleaver, Interleaver, Merge, Repeat, Split, Trim
from .scrambling import Scrambler
from .sections import SectionedLdpc, SectionLikelihoods, SectionMapper, Sections
from .shaping import InverseSyndromeFormer, SignBitShaper, SyndromeFormer
from .side_information import (
    SideInformationChannel,
    SideInformationCode,
    StateChannel,
    StateQuantizer,
    StateSource,
    Strategy,
)
from .sinks import ArraySink, FileSink, NullSink, SignalSink
from .sources import ArraySource, BitSource, FileSource, SignalSource
from .tcm import (
    BinSearch,
    InterferenceEstimator,
    TcmDecoder,
    TcmEncoder,
    TruncatedBinSearch,
    TruncatedTcmDecoder,
)
from .tcm_codes import PipCode, SetPartitioned, TcmCode
from .trellis import Bcjr, TrellisEncoder, TrellisQuantizer, ViterbiDecoder
from .trellis_codes import Convolutional, TrellisCode, TrellisTable, Ungerboeck

__all__ = [
    "ANodeDegrees",
    "ANodeLdpc",
    "ANodePam",
    "Add",
    "ArraySink",
    "ArraySource",
    "Awgn",
    "Bcjr",
    "BinSearch",
    "BitBcjr",
    "BitSource",
    "BitSums",
    "Bsc",
    "BurstDeinterleaver",
    "BurstEchoes",
    "BurstInterleaver",
    "CheckNodeEncoder",
    "Checkerboard",
    "ChecksToAccumulator",
    "ChecksToVariables",
    "ComplexToPairs",
    "Confident",
    "Constellation",
    "ConstructionA",
    "Convolutional",
    "ConvolutionalDecoder",
    "ConvolutionalEncoder",
    "Coset",
    "Cubic",
    "Degrees",
    "Deinterleaver",
    "Delay",
    "Demapper",
    "Depuncturer",
    "Dither",
    "EdgeDeinterleaver",
    "EdgeInterleaver",
    "ErrorCounter",
    "Feedback",
    "FileSink",
    "FileSource",
    "Fir",
    "GaussianLikelihoods",
    "GeneratedLattice",
    "GivenLastBit",
    "Gosset",
    "GroupedSteps",
    "HammingQuantizer",
    "HardDecision",
    "Hexagonal",
    "InParallel",
    "InSeries",
    "Interference",
    "InterferenceEstimator",
    "Interleaver",
    "InverseSyndromeFormer",
    "LabelLikelihoods",
    "LabelLlrs",
    "LastBitLlr",
    "Lattice",
    "LatticeDither",
    "LatticeLikelihoods",
    "LatticeMapper",
    "LatticeModulo",
    "Ldpc",
    "LdpcDecoder",
    "LdpcEncoder",
    "LdpcFile",
    "LdpcMatrix",
    "MacToCode",
    "MacToTrellis",
    "Mapper",
    "MatrixProduct",
    "Merge",
    "Modulo",
    "ModuloNoiseLikelihoods",
    "NonbinaryLdpc",
    "NonbinaryLdpcDecoder",
    "NonbinaryLdpcEncoder",
    "NonbinaryLdpcFile",
    "NullSink",
    "PairsToComplex",
    "Pam",
    "ParityChecks",
    "PipCode",
    "Points",
    "PowerMeter",
    "PriorDemapper",
    "Puncturer",
    "RaDegrees",
    "RandomLdpc",
    "RandomNonbinaryLdpc",
    "RandomRa",
    "Repeat",
    "SamplesToStep",
    "Scale",
    "ScaledLattice",
    "Scrambler",
    "SectionLikelihoods",
    "SectionMapper",
    "SectionedLdpc",
    "Sections",
    "SetPartitioned",
    "SideInformationChannel",
    "SideInformationCode",
    "SignBitShaper",
    "SignalMeter",
    "SignalSink",
    "SignalSource",
    "Skip",
    "Split",
    "StateChannel",
    "StateQuantizer",
    "StateSource",
    "StepToSamples",
    "Strategy",
    "Subtract",
    "Superposed",
    "SymbolBits",
    "SymbolMapper",
    "SyndromeFormer",
    "TableLikelihoods",
    "Tail",
    "TcmCode",
    "TcmDecoder",
    "TcmEncoder",
    "TrellisCode",
    "TrellisEncoder",
    "TrellisQuantizer",
    "TrellisTable",
    "Trim",
    "TruncatedBinSearch",
    "TruncatedTcmDecoder",
    "Ungerboeck",
    "VariableNodeDecoder",
    "VariableNodeEncoder",
    "ViterbiDecoder",
    "read_matrix",
    "write_matrix",
]
