from demodb.cli import main

main()
