title: Classifiers That Induce Markets
author: the maintainers of this independent companion
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, .pytest_cache, README.md, book/speed_table.md, build, masc_*, tests]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: cache
  timeout: 900
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - masc_book.site.claims_page
    - masc_book.site.extension
  recursive_update: true
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    # Or parameters that share a description would each repeat it.
    napoleon_use_param: false
    napoleon_use_rtype: false
    # Without it, napoleon drops the underscore of coef_.
    strip_signature_backslash: true
    bibtex_reference_style: author_year
    html_static_path: [book/_static]
    html_css_files: [book.css, cells.css, claims.css, views.css]
    # page.js turns them on, except for a page that was opened from disk.
    html_show_search_summary: false
    html_context:
      default_mode: auto
    html_theme_options:
      navbar_persistent: []
      pygments_dark_style: github-dark
