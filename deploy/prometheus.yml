scrape_configs:
  - job_name: aesp
    scrape_interval: 15s
    # Every replica answers to this name.
    dns_sd_configs:
      - { names: [replicas], type: A, port: 9464, refresh_interval: 5s }
