apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - storage.yaml
  - prepare-volume.yaml
  - nightly-build.yaml
  - deployment.yaml
  - services.yaml
  - scaling.yaml
images:
  # Set newName to where you pushed the image.
  - name: aesp
    newTag: 0.1.0
