"""The kinds of output that the site treats as its own. Naming them needs no chart library."""

VEGA_LITE = "application/vnd.vegalite.v5+json"
# JSON as one string: a notebook would give each number of a JSON output a line of its own.
FIGURE = "application/vnd.masc-lib.figure"
WIDGET = "application/vnd.jupyter.widget-view+json"
FOR_THE_SITE = "MASC_BUILDING_SITE"  # Set in the environment of the kernels that a build starts.
