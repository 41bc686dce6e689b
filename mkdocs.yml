# `nox -s site` copies the pages to docs_dir, and then builds them.
site_name: Sofia
docs_dir: build/site-source
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections]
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
            heading_level: 3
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
      - Command line: docs/cli.md
      - Files: docs/files.md
  - For programmers:
      - API guide: docs/api.md
      - Reference: docs/reference.md
      - Changelog: CHANGELOG.md
  - For contributors:
      - Architecture: docs/architecture.md
      - Contributing: CONTRIBUTING.md
