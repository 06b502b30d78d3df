title: Differentially Private Facility Location
author: The dpfl contributors
copyright: "2026"

# Give the book's GitHub address to get Binder and Colab buttons: see docs/site.md.
repository:
  url: ""
  branch: main

exclude_patterns:
  [".*", "*.md", "*.egg-info", benchmarks, build, coursework, dist, docs, dpfl, node_modules,
   scripts, tests]

execute:
  execute_notebooks: inline  # the mode in which {eval} works
  eval_regex: ".+"
  run_in_temp: true
  timeout: 300
  show_tb: true
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  use_multitoc_numbering: true
  extra_footer: >-
    Text under CC BY 4.0, code under the MIT licence. An independent account of a paper by
    Esencayi, Gaboardi, Li and Wang; it is not their book.

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: book.tex

bibtex_bibfiles: [chapters/references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_proof
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    _ext.hooks: chapters
  config:
    language: en
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_context: {default_mode: auto}
    html_static_path: [chapters/_static]
    html_css_files: [book.css, reading.css]
    html_js_files: [reading.js, accessibility.js, explorer.js]
    html_domain_indices: false
    myst_heading_anchors: 0
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    numfig_format: {figure: Figure %s, table: Table %s, code-block: Listing %s, section: Section %s}
    # Statements share one counter, so that Lemma 4.2 comes before Theorem 4.3.
    prf_realtyp_to_countertyp:
      conjecture: theorem
      corollary: theorem
      definition: theorem
      example: theorem
      lemma: theorem
      observation: theorem
      proposition: theorem
      remark: theorem
    exercise_style: solution_follow_exercise
    # The API reference
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    nitpick_ignore_regex: [["py:class", "(?!dpfl).*"]]
    toc_object_entries: false
    # Print
    latex_domain_indices: false
    latex_use_xindy: false
    latex_additional_files: [chapters/_static/book.sty]
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: oneside
      fncychap: ""
      fontpkg: ""
      figure_align: "!htbp"
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      makeindex: ""
      printindex: ""
      preamble: \usepackage{book}
