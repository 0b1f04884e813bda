"""The formats in which a model can be exported. Each is one file, and is registered here."""

from surrogate_core.base.component import Registry
from surrogate_core.export.formats.base import Format
from surrogate_core.export.formats.c import C
from surrogate_core.export.formats.excel import Excel
from surrogate_core.export.formats.fmu import Fmu
from surrogate_core.export.formats.json_file import Json
from surrogate_core.export.formats.matlab import Matlab
from surrogate_core.export.formats.python import Python

FORMATS: Registry[Format] = Registry("format", [Python, Excel, Matlab, C, Fmu, Json])
