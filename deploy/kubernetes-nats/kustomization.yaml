# Replicas that take changes through NATS. docs/deploy.md has the steps that come first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../kubernetes
patches:
  - path: replicas.yaml
  # The nightly file says when its export began, so that replicas replay only what came later.
  - target: { kind: CronJob, name: aesp-build }
    patch: |
      - op: add
        path: /spec/jobTemplate/spec/template/spec/containers/0/args/-
        value: --as-of=$(AS_OF)
      - op: add
        path: /spec/jobTemplate/spec/template/spec/containers/0/env
        value:
          - name: AS_OF
            valueFrom:
              configMapKeyRef: { name: aesp-export, key: as-of }
