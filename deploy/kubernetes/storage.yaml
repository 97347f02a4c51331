# Holds your export under input/, and the graph that every replica reads.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: aesp-graph
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 50Gi
