"""What the reports and the asv suite share: instances, peers, checks, clocks and tables."""
