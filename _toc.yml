format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/explore
  - caption: The paper's theory
    chapters:
      - file: book/setting
      - file: book/distribution
      - file: book/risk
      - file: book/choosing
      - file: book/isotropic
  - caption: The paper's simulations
    chapters:
      - file: book/dgp1
      - file: book/dgp2
      - file: book/dgp3
      - file: book/scorecard
  - caption: Beyond the paper (ours)
    chapters:
      - file: book/omega
      - file: book/bound
      - file: book/limits
      - file: book/auto
      - file: book/forecast
      - file: book/evidence
      - file: book/intervals
      - file: book/penalty
  - caption: Using the method
    chapters:
      - file: book/guide
      - file: book/howto
      - file: book/api
      - file: book/performance
      - file: book/sources
