# `nox -s site` copies the pages to docs_dir, and then builds them with Zensical.
site_name: Sofia
docs_dir: build/site-source
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections]
extra_css: [docs/site.css]
validation:
  anchors: warn
  unrecognized_links: warn
markdown_extensions:
  - pymdownx.superfences
  - tables
plugins:
  - search
  - glightbox
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            heading_level: 2
            members_order: source
            show_bases: false
            show_root_heading: true
            separate_signature: true
            extensions: [experiments/documents/defaults.py]
            show_source: false
            filters: ["!^_"]
nav:
  - Start: README.md
  - For researchers:
      - Tutorial: docs/tutorial.md
      - Method: docs/method.md
      - Your own measure: docs/extending.md
      - Your own miner: docs/benchmarking.md
      - Reproduction: docs/reproduction.md
      - Performance: docs/performance.md
      - Data: data/README.md
      - Result files: results/reference/README.md
  - For analysts:
      - Rules for a table: docs/rules.md
      - Rules in Python: docs/rules_in_python.md
      - How rules are tested: docs/rules_method.md
      - Command line: docs/cli.md
      - Files: docs/files.md
  - For programmers:
      - API guide: docs/api.md
      - Changelog: CHANGELOG.md
  - Reference:
      - Mining: docs/reference/mining.md
      - Patterns: docs/reference/results.md
      - Measures and baselines: docs/reference/measures.md
      - The paper's notions: docs/reference/theory.md
      - Rules for analysts: docs/reference/rules.md
      - Files and errors: docs/reference/files.md
  - For contributors:
      - Architecture: docs/architecture.md
      - Contributing: CONTRIBUTING.md
