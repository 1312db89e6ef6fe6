from case_files import example, paper, paper_path, write

__all__ = ["example", "paper", "paper_path", "write"]
