scrape_configs:
  - job_name: aesp
    scrape_interval: 15s
    static_configs:
      - targets: ["aesp:9464"]
