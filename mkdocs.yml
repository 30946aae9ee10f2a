site_name: respiro-tf
site_description: Lung-sound analysis with Keras and TensorFlow. Research software, not a medical device.
site_dir: build/manual
use_directory_urls: false  # The built pages then open from disk, without a server.
strict: true
theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
hooks: [docs/mkdocs_hooks.py]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - mkdocs-click
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # Read the source, so that TensorFlow is never imported.
            extensions: [docs/mkdocs_hooks.py:FenceExamples]
            heading_level: 3
            show_root_heading: true
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            members_order: source

nav:
  - Contents: index.md
  - Tutorials:
      - first-steps.md
      - tutorials/sprsound.md
      - tutorials/own-stethoscope.md
  - Guides:
      - installing.md
      - predicting.md
      - live.md
      - page.md
      - own-data.md
      - label-files.md
      - training.md
      - transfer.md
      - experiments.md
      - hardware.md
      - export.md
      - extending.md
  - Reference:
      - commands.md
      - api.md
      - recipes.md
      - data.md
      - formats.md
      - glossary.md
  - Background:
      - model-card.md
      - detector.md
      - papers/cnn-moe.md
      - papers/triplet.md
      - papers/respirenet.md
      - papers/cotuning.md
      - papers/resnest.md
      - papers/patch-mix.md
      - results.md
      - speed.md
      - architecture.md
      - citations.md
