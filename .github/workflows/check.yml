name: check
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt && rustup default 1.95
      - run: make lint test
      - run: make check FLAGS='--junit target/check.xml'
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: junit
          path: target/check.xml
