"""The rules for further layers: streets, misplaced layers and messages. See docs/layers.md."""
