title: Tuning ridge by its risk
author: the ridgelib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: cache # book/_ext/site_settings.py starts afresh when ridgelib changes
  timeout: 900
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  local_extensions:
    scorecard: book/_ext
    site_settings: book/_ext
    theorems: book/_ext
  config:
    extensions: # listed in full, to leave out Jupyter Book's defaults that point at other hosts
      - myst_nb
      - jupyter_book
      - sphinx_external_toc
      - sphinx_book_theme
      - sphinx_copybutton
      - sphinx_comments # inactive, but Jupyter Book passes it a setting
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_proof
      - sphinx-mathjax-offline
      - scorecard
      - site_settings
      - theorems
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    nb_mime_priority_overrides: [[html, text/markdown, 5]] # see ridgelib.chapters.display.publish
    myst_heading_anchors: 2
    numfig_format: { figure: "Book figure %s." } # a plain "Figure 3" is the paper's
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    strip_signature_backslash: true # keeps the trailing underscore of coef_
    default_role: literal
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [[explorer.js, { defer: defer }], offline-search.js]
    html_theme_options:
      navbar_persistent: [] # otherwise the search bar doubles and the phone menu is dead
      home_page_in_toc: true
      use_download_button: true
      extra_footer: >-
        <p>An independent reproduction of a paper by Montiel Olea, Strong, Velez, Xu and Yu,
        who have not reviewed or endorsed it.</p>
