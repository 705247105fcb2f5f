format: jb-book
root: notebooks/00_start
parts:
  - caption: The market
    chapters:
      - glob: notebooks/0[12]_*
  - caption: Theory
    chapters:
      - glob: notebooks/0[345]_*
  - caption: Constructions
    chapters:
      - glob: notebooks/0[67]_*
  - caption: Learning
    chapters:
      - glob: notebooks/0[89]_*
  - caption: Real data
    chapters:
      - glob: notebooks/1[01]_*
  - caption: Beyond the paper
    chapters:
      - glob: notebooks/1[2-9]_*
      - glob: notebooks/[2-9][0-9]_*
  - caption: Appendices
    chapters:
      - glob: notebooks/[a-fh-z]_*
  - caption: Manual
    chapters:
      - file: notebooks/g_your_own_data
      - file: book/evaluate
      - file: book/apply
      - file: book/tables
      - file: book/library
      - file: notebooks/enter_your_learner
      - file: book/api
      - file: book/cli
      - file: book/speed
      - file: book/contributing
  - caption: Reference
    chapters:
      - file: book/claims
      - file: book/notation
      - file: book/related
      - file: book/bibliography
