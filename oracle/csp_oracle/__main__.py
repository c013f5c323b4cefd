from csp_oracle.cli import main

if __name__ == "__main__":
    main()
