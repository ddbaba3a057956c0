# The names of paywatt.forms. Type checkers read this file, and so does __init__.py.

# Reading one cell or one series, and the limits on what a formula may reach.
from .cells import ALLOW_DOWNLOADS as ALLOW_DOWNLOADS
from .cells import ALLOW_SHARES as ALLOW_SHARES
from .cells import Progress as Progress
from .cells import Rows as Rows
from .cells import checked as checked
from .cells import error_in as error_in
from .cells import from_a_formula as from_a_formula
from .cells import is_blank as is_blank
from .cells import read_flag as read_flag
from .cells import read_key as read_key
from .cells import read_long_series as read_long_series
from .cells import read_number as read_number
from .cells import read_series as read_series
from .cells import read_values as read_values
from .cells import silent as silent
from .cells import split_list as split_list
from .cells import suggestion as suggestion
from .cells import vector as vector

# Laying out a form: each input's declaration and value.
from .layout import END_OF_TABLE as END_OF_TABLE
from .layout import FRACTION as FRACTION
from .layout import Inputs as Inputs
from .layout import Spec as Spec
from .layout import bill_columns as bill_columns
from .layout import default_and_source as default_and_source
from .layout import default_of as default_of
from .layout import every_key as every_key
from .layout import file_header as file_header
from .layout import first_questions as first_questions
from .layout import first_quote_is_simple as first_quote_is_simple
from .layout import is_given as is_given
from .layout import meaning_of as meaning_of
from .layout import series_in as series_in
from .layout import spec_at as spec_at
from .layout import starting_inputs as starting_inputs
from .layout import table_columns as table_columns
from .layout import unpriced as unpriced
from .layout import value_at as value_at
from .layout import walk as walk
from .layout import workbook_bytes as workbook_bytes

# Reading whole inputs from ranges.
from .ranges import Form as Form
from .ranges import changed as changed
from .ranges import file_named as file_named
from .ranges import financing_terms as financing_terms
from .ranges import overrides_in as overrides_in

# The same form as a TOML file.
from .toml_template import toml_text as toml_text
