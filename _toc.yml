format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/explore
      - file: book/lecture
      - file: book/derive
      - file: book/problems
  - caption: The paper's theory
    chapters:
      - file: book/1-theory/1-setting
      - file: book/1-theory/2-distribution
      - file: book/1-theory/3-risk
      - file: book/1-theory/4-choosing
      - file: book/1-theory/5-isotropic
      - file: book/1-theory/6-appendix
  - caption: The paper's simulations
    chapters:
      - file: book/2-simulations/1-dgp1
      - file: book/2-simulations/2-dgp2
      - file: book/2-simulations/3-dgp3
      - file: book/2-simulations/4-scorecard
  - caption: Beyond the paper (ours)
    chapters:
      - file: book/3-beyond/1-cross-validation
      - file: book/3-beyond/2-omega
      - file: book/3-beyond/3-bound
      - file: book/3-beyond/4-limits
      - file: book/3-beyond/5-returns
      - file: book/3-beyond/6-intervals
  - caption: The library (ours)
    chapters:
      - file: book/4-manual/1-guide
      - file: book/4-manual/2-recipes
      - file: book/4-manual/3-api
      - file: book/4-manual/4-performance
      - file: book/4-manual/5-penalty
      - file: book/4-manual/6-auto
      - file: book/4-manual/7-evidence
      - file: book/4-manual/8-sources
