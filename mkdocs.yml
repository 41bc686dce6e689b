# `nox -s site` copies the pages to docs_dir, and then builds them.
site_name: Sofia
docs_dir: build/site-source
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
validation:
  anchors: warn
  unrecognized_links: warn
markdown_extensions:
  - pymdownx.superfences
  - tables
plugins:
  - search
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
            show_signature: false
            show_source: false
            filters: ["!^_"]
nav:
  - Start: README.md
  - Tutorial: docs/tutorial.md
  - Command line: docs/cli.md
  - Files: docs/files.md
  - API guide: docs/api.md
  - Reference: docs/reference.md
  - Method: docs/method.md
  - Extending: docs/extending.md
  - Reproduction: docs/reproduction.md
  - Performance: docs/performance.md
  - Benchmarking: docs/benchmarking.md
  - Data: data/README.md
  - Result files: results/reference/README.md
  - Upgrading: docs/upgrading.md
  - Architecture: docs/architecture.md
  - Contributing: CONTRIBUTING.md
