format: jb-book
root: notebooks/00_start
parts:
  - caption: The market
    chapters:
      - file: notebooks/01_market
      - file: notebooks/03_exact_price
  - caption: Real data
    chapters:
      - file: notebooks/12_adult
  - caption: Reference
    chapters:
      - file: book/library
      - file: book/api
      - file: book/contributing
      - file: book/bibliography
