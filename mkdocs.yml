# Zensical reads this.
site_name: clickfill
use_directory_urls: false
theme:
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]
plugins:
  - search:
      # Chinese has no spaces, so each character is searched for by itself.
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)|(?=[\u4e00-\u9fff])|(?<=[\u4e00-\u9fff])'
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight
  - toc:
      permalink: true
      # The same anchors as in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Contents: index.md
  - guide.md
  - How-tos:
      - how-to/dealer.md
      - how-to/trainee.md
      - how-to/instructor.md
      - how-to/operator.md
      - how-to/open-data.md
      - how-to/broker.md
      - how-to/strategy.md
      - how-to/venue.md
      - how-to/deploying.md
      - how-to/scripts.md
      - how-to/fix.md
  - 繁體中文:
      - guide.zh-TW.md
      - how-to/dealer.zh-TW.md
      - how-to/trainee.zh-TW.md
      - how-to/instructor.zh-TW.md
      - how-to/operator.zh-TW.md
  - rulebook.md
  - Reference:
      - reference/desks.md
      - reference/keys.md
      - reference/keyboard.md
      - reference/alerts.md
      - reference/practice.md
      - reference/drills.md
      - reference/strategies.md
      - reference/commands.md
      - reference/settings.md
      - reference/files.md
      - reference/tables.md
      - reference/reports.md
      - reference/report-methods.md
      - reference/python.md
      - reference/api.md
      - reference/protocol.md
      - reference/wire.md
      - reference/fix.md
  - Design notes:
      - design/architecture.md
      - design/durability.md
      - design/simulation.md
      - design/performance.md
