# Balances connections, not calls. The server's maximum connection age spreads clients over new replicas.
apiVersion: v1
kind: Service
metadata:
  name: aesp
spec:
  selector: { app.kubernetes.io/name: aesp }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c }
---
# Resolves to every ready replica, for clients that balance call by call: dns:///aesp-headless:50051
apiVersion: v1
kind: Service
metadata:
  name: aesp-headless
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: aesp }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
