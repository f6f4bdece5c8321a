title: Tuning ridge by its risk
author: the ridgelib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: cache # book/_ext/runs.py starts afresh when ridgelib or a data file changes
  timeout: 900
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  local_extensions:
    edition: book/_ext
    from_jupyter: book/_ext
    lite: book/_ext
    mentions: book/_ext
    scorecard: book/_ext
    search_index: book/_ext
    side_by_side: book/_ext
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
      - sphinx_reredirects
      - edition
      - from_jupyter
      - lite
      - mentions
      - scorecard
      - search_index
      - side_by_side
      - site_settings
      - theorems
    redirects: # every address that has been released, and where its page is now
      book/setting: 1-theory/1-setting.html
      book/distribution: 1-theory/2-distribution.html
      book/risk: 1-theory/3-risk.html
      book/choosing: 1-theory/4-choosing.html
      book/isotropic: 1-theory/5-isotropic.html
      book/dgp1: 2-simulations/1-dgp1.html
      book/dgp2: 2-simulations/2-dgp2.html
      book/dgp3: 2-simulations/3-dgp3.html
      book/scorecard: 2-simulations/4-scorecard.html
      book/omega: 3-beyond/2-omega.html
      book/bound: 3-beyond/3-bound.html
      book/limits: 3-beyond/4-limits.html
      book/auto: 4-manual/6-auto.html
      book/forecast: 3-beyond/5-returns.html
      book/evidence: 4-manual/7-evidence.html
      book/intervals: 3-beyond/6-intervals.html
      book/penalty: 4-manual/5-penalty.html
      book/guide: 4-manual/1-guide.html
      book/howto: 4-manual/2-recipes.html
      book/api: 4-manual/3-api.html
      book/performance: 4-manual/4-performance.html
      book/sources: 4-manual/8-sources.html
      book/4-manual/5-sources: 8-sources.html
      book/3-beyond/5-auto: ../4-manual/6-auto.html
      book/3-beyond/6-evidence: ../4-manual/7-evidence.html
      book/3-beyond/8-penalty: ../4-manual/5-penalty.html
      book/3-beyond/7-intervals: 6-intervals.html
      book/4-manual/5-dependence: 7-evidence.html
      book/4-manual/8-dependence: 7-evidence.html
      book/4-manual/6-sources: 8-sources.html
      book/4-manual/9-sources: 8-sources.html
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    nb_mime_priority_overrides: [[html, text/markdown, 5]] # see ridgelib.chapters.display.publish
    myst_heading_anchors: 3
    mathjax3_config: # scrolling.js makes a formula a Tab stop, if it scrolls
      options: { menuOptions: { settings: { inTabOrder: false } } }
    numfig_format: { figure: "Book figure %s." } # a plain "Figure 3" is the paper's
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    strip_signature_backslash: true # keeps the trailing underscore of coef_
    default_role: literal
    templates_path: [book/_templates]
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files:
      - [explorer.js, { defer: defer }]
      - [scrolling.js, { defer: defer }]
    html_theme_options:
      navbar_persistent: [] # otherwise the search bar doubles and the phone menu is dead
      home_page_in_toc: true
      use_download_button: false
      article_header_end: [download-notebook.html, article-header-buttons.html]
      extra_footer: >-
        <p>An independent reproduction of a paper by Montiel Olea, Strong, Velez, Xu and Yu,
        who have not reviewed or endorsed it.</p>
