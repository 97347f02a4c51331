apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: aesp
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: aesp }
  minReplicas: 3
  maxReplicas: 20
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 60 }
  behavior:
    # A new replica must read the whole graph, so one is given up slowly.
    scaleDown: { stabilizationWindowSeconds: 900 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: aesp
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: aesp }
