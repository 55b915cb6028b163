"""The workbench: a private server and its pages. It uses the public interface of uetp, and nothing else of it."""
